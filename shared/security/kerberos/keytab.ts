import { UsageError } from '../../util/errors.js';
import { readFlagFile } from '../../util/flag-file.js';
import { ByteReader } from '../../util/varint.js';

const VERSION = 0x0502;

/** Lists the principals that a keytab has keys for, in file order. MIT's keytab_file_format describes the format. */
export function principalsIn(path: string): string[] {
  const bytes = readFlagFile('kerberos.keytab', path);
  const principals = new Set<string>();
  try {
    // An entry with a negative size is a hole, which is skipped.
    for (let at = 2; bytes.readUInt16BE() === VERSION && at < bytes.length; at += 4 + Math.abs(bytes.readInt32BE(at)))
      if (bytes.readInt32BE(at) > 0) principals.add(principalOf(new ByteReader(bytes.subarray(at + 4))));
  } catch {
    // If the file is truncated, the keys before that point are still usable.
  }
  if (principals.size === 0) throw new UsageError(`kerberos.keytab: ${path} is not a keytab, or holds no key.`);
  return [...principals];
}

function principalOf(entry: ByteReader): string {
  const count = (): number => entry.bytes(2).readUInt16BE();
  const [realm, ...parts] = Array.from({ length: 1 + count() }, () => entry.bytes(count()).toString());
  return `${parts.join('/')}@${realm}`;
}
