// Reads Java's JKS format, as sun.security.provider.JavaKeyStore and KeyProtector write it. Numbers are big-endian.
import { createHash, createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { Invalid } from '../../util/problems.js';
import { ByteReader } from '../../util/varint.js';
import { DER, derContent } from '../der.js';
import type { StoreContent } from './store-content.js';

const JKS = 0xfeedfeed;
const JCEKS = 0xcececece;
const KEY_ENTRY = 1;
const CERTIFICATE_ENTRY = 2;
const DIGEST_BYTES = 20;
const DIGEST_SALT = 'Mighty Aphrodite';

export function isJks(bytes: Buffer): boolean {
  return bytes.length > 4 && [JKS, JCEKS].includes(bytes.readUInt32BE());
}

/** As in Java, certificates need no password, but one that is given has to be right. */
export function readJks(bytes: Buffer, password: string | undefined): StoreContent {
  const body = bytes.subarray(0, -DIGEST_BYTES);
  if (password !== undefined && !sha1(utf16(password), DIGEST_SALT, body).equals(bytes.subarray(-DIGEST_BYTES)))
    throw new Invalid('KIND.password is wrong, or the file is damaged');
  const reader = new ByteReader(body);
  const number = (size = 4): number => reader.bytes(size).readUIntBE(0, size);
  const sized = (size = 4): Buffer => reader.bytes(number(size));
  const magic = number();
  const version = number();
  const entries = number();
  const certificates: X509Certificate[] = [];
  const keys: Buffer[] = [];
  for (let n = 0; n < entries; n++) {
    const kind = number();
    // The entry's alias and its eight-byte time are skipped.
    reader.bytes(number(2) + 8);
    if (kind !== KEY_ENTRY && kind !== CERTIFICATE_ENTRY)
      throw new Invalid('it holds a secret key, which TLS does not use');
    if (kind === KEY_ENTRY) keys.push(sized());
    for (let left = kind === KEY_ENTRY ? number() : 1; left > 0; left--) {
      if (version > 1) sized(2);
      certificates.push(new X509Certificate(sized()));
    }
  }
  return {
    certificates,
    key: (keyPassword = '') => {
      if (magic === JCEKS) throw new Invalid('it is JCEKS. Convert it with keytool -importkeystore');
      return keys[0] && openKey(keys[0], utf16(keyPassword));
    },
  };
}

/** Decrypts a key. It is stored as a salt, the key XORed with a chain of digests from that salt, and its digest. */
function openKey(info: Buffer, password: Buffer): KeyObject {
  const sealed = derContent(info, DER.sequence, DER.octets)!;
  const key = Buffer.from(sealed.subarray(DIGEST_BYTES, -DIGEST_BYTES));
  let stream = sealed.subarray(0, DIGEST_BYTES);
  for (let at = 0; at < key.length; at++) {
    if (at % DIGEST_BYTES === 0) stream = sha1(password, stream);
    key[at] ^= stream[at % DIGEST_BYTES];
  }
  if (!sha1(password, key).equals(sealed.subarray(-DIGEST_BYTES)))
    throw new Invalid('its key does not open. Check keystore.key.password');
  return createPrivateKey({ key, format: 'der', type: 'pkcs8' });
}

function utf16(text: string): Buffer {
  return Buffer.from(text, 'utf16le').swap16();
}

function sha1(...parts: (Buffer | string)[]): Buffer {
  return parts.reduce((hash, part) => hash.update(part), createHash('sha1')).digest();
}
