/** An alphabet is `size` characters from the ASCII code `first` on. The kernels go A-Z, then a-z, then 0-9. */
export interface Alphabet {
  readonly first: number;
  readonly size: number;
}

export const DIGITS: Alphabet = { first: 0x30, size: 10 };
export const LETTERS: Alphabet = { first: 0x41, size: 52 };
export const ALPHANUMERICS: Alphabet = { first: 0x41, size: 62 };

export function charactersOf({ first, size }: Alphabet): Buffer {
  const all = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';
  const start = all.indexOf(String.fromCharCode(first));
  return Buffer.from(all.slice(start, start + size));
}
