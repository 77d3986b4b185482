import type * as Iconv from 'iconv-lite';
import { lazyPackage } from './lazy.js';
import { Invalid, quoted } from './problems.js';

// Node 20's own TextDecoder reads Windows-1252 as Latin-1, which loses the euro sign and curly quotes.
const iconv = lazyPackage<typeof Iconv>('iconv-lite');

/** UTF-32LE comes first because its mark begins with UTF-16LE's. */
const BYTE_ORDER_MARKS: [encoding: string, mark: number[]][] = [
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
  ['utf-8', [0xef, 0xbb, 0xbf]],
];

export interface DecodedText {
  text: string;
  /** Whether the encoding was guessed, because nothing declared it and the bytes were not UTF-8. */
  guessedWindows1252: boolean;
}

/** Detects the encoding of a user's file and decodes it. Every such file goes through this function. */
export function decodeText(bytes: Buffer, declared?: string): DecodedText {
  if (declared !== undefined && !iconv().encodingExists(declared)) {
    throw new Invalid(`unknown encoding ${quoted(declared)}. Give one such as utf-8, windows-1250 or shift_jis.`);
  }
  if (bytes.subarray(0, 4).toString('latin1') === 'PK\x03\x04') {
    throw new Invalid('it is a spreadsheet or zip archive, not text. Save it as CSV.');
  }
  const marked = BYTE_ORDER_MARKS.find(([, mark]) => mark.every((byte, i) => bytes[i] === byte))?.[0];
  const encoding = marked ?? declared ?? unmarkedUtf16(bytes);
  const utf8 = encoding === undefined || /^utf-?8$/i.test(encoding) ? strictUtf8(bytes) : undefined;
  const guessedWindows1252 = utf8 === undefined && encoding === undefined;
  const text = utf8 ?? iconv().decode(bytes, encoding ?? 'windows-1252');

  if (text.includes('\0')) throw new Invalid('it holds binary data, not text.');
  const isMixed = guessedWindows1252 && hasUtf8Letter(bytes);
  const [beforeDamage, after] = (isMixed ? bytes.toString() : text).split('\ufffd', 2);
  if (utf8 === undefined && after !== undefined) {
    const expected = encoding ?? (isMixed ? 'utf-8' : 'windows-1252');
    throw new Invalid(
      `line ${beforeDamage.split('\n').length} does not fit the file's encoding (${expected}). Save it all as UTF-8.`,
    );
  }
  // Some editors add a second byte order mark, and DOS tools end a file with Ctrl-Z.
  const start = text.startsWith('\ufeff') ? 1 : 0;
  return { text: text.slice(start, text.endsWith('\x1a') ? -1 : undefined), guessedWindows1252 };
}

function strictUtf8(bytes: Buffer): string | undefined {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** Mostly-ASCII text in UTF-16 has a zero in every other byte. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const zeros = [0, 0];
  const sample = bytes.subarray(0, 512);
  for (let i = 0; i < sample.length; i++) if (sample[i] === 0) zeros[i % 2]++;
  if (Math.max(...zeros) * 8 <= sample.length) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/** Looks for an accented Latin letter in UTF-8. In a file that is not valid UTF-8, one shows mixed encodings. */
function hasUtf8Letter(bytes: Buffer): boolean {
  return bytes.some((byte, i) => byte === 0xc3 && (bytes[i + 1] & 0xc0) === 0x80);
}
