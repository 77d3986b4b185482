// Reads and writes just enough of ASN.1's DER for SPNEGO's envelope and for JKS.

export const DER = { octets: 0x04, oid: 0x06, sequence: 0x30 };

export function derItem(tag: number, ...parts: Uint8Array[]): Buffer {
  const content = Buffer.concat(parts);
  const digits: number[] = [];
  for (let left = content.length; left > 0; left >>= 8) digits.unshift(left & 0xff);
  const length = content.length < 0x80 ? [content.length] : [0x80 | digits.length, ...digits];
  return Buffer.concat([Buffer.of(tag, ...length), content]);
}

/** Follows a path of tags into nested items, taking the first match at each level, and returns the content. */
export function derContent(bytes: Buffer, ...[tag, ...inner]: number[]): Buffer | undefined {
  for (let at = 0; at + 2 <= bytes.length; ) {
    const digits = bytes[at + 1] < 0x80 ? 0 : bytes[at + 1] & 0x7f;
    const start = at + 2 + digits;
    if (digits > 4 || start > bytes.length) break;
    const end = start + (digits > 0 ? bytes.readUIntBE(at + 2, digits) : bytes[at + 1]);
    const content = bytes.subarray(start, end);
    if (bytes[at] === tag) return inner.length > 0 ? derContent(content, ...inner) : content;
    at = end;
  }
  return undefined;
}
