import { UsageError } from '../../util/errors.js';
import { readFlagFile } from '../../util/flag-file.js';
import { ByteReader } from '../../util/varint.js';

const VERSION = 0x0502;

/** The principals that it has keys of, in its order. The format is that of MIT's keytab_file_format. */
export function principalsIn(path: string): string[] {
  const bytes = readFlagFile('kerberos.keytab', path);
  const principals = new Set<string>();
  try {
    // An entry of a negative size is a hole.
    for (let at = 2; bytes.readUInt16BE() === VERSION && at < bytes.length; at += 4 + Math.abs(bytes.readInt32BE(at)))
      if (bytes.readInt32BE(at) > 0) principals.add(principalOf(new ByteReader(bytes.subarray(at + 4))));
  } catch {
    // The keys before a cut still serve.
  }
  if (principals.size === 0) throw new UsageError(`kerberos.keytab: ${path} is not a keytab, or holds no key.`);
  return [...principals];
}

function principalOf(entry: ByteReader): string {
  const count = (): number => entry.bytes(2).readUInt16BE();
  const [realm, ...parts] = Array.from({ length: 1 + count() }, () => entry.bytes(count()).toString());
  return `${parts.join('/')}@${realm}`;
}
