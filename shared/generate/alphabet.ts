import type { Arena } from './arena.js';

const UPPER_CASE = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';

export const DIGITS = '0123456789';
export const LETTERS = UPPER_CASE + UPPER_CASE.toLowerCase();
export const ALPHANUMERICS = LETTERS + DIGITS;
/** What the text kernels can look up. */
export const LARGEST_ALPHABET = 64;

/** The address of ASCII characters, laid out for the text kernels. */
export function alphabetIn(arena: Arena, characters: string): number {
  return arena.memo(
    `alphabet ${characters}`,
    () => arena.copyOf(Uint8Array, Buffer.from(characters.padEnd(LARGEST_ALPHABET))).byteOffset,
  );
}
