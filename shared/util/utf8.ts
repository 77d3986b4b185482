const LONGEST_LOOPED = 64;

export function writeUtf8(bytes: Buffer, at: number, text: string): number {
  // For short ASCII a loop beats the call into Node.
  if (text.length > LONGEST_LOOPED) return at + bytes.write(text, at);
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code > 0x7f) return at + bytes.write(text, at);
    bytes[at + i] = code;
  }
  return at + text.length;
}
