import { lazy } from '../util/lazy.js';

const QUOTE = 0x22;
const LF = 0x0a;
const CR = 0x0d;

/**
 * Whether CSV text, which starts with its header, is sure to have more than `limit` rows. It never counts a line that
 * the parser would skip, such as a blank line or a repeated header.
 */
export function hasMoreRowsThan(limit: number, text: string, separator: string): boolean {
  // A row takes at least a character and a line end.
  if (text.length < 2 * limit) return false;
  const isFiller = fillerTable(separator);
  const separatorStart = separator.charCodeAt(0);
  let headerHash: number | undefined;
  let rows = 0;
  // The hash covers the record's characters apart from spaces and separators, so it is 0 for a blank record.
  let hash = 0;
  let isCellStart = true;
  let isQuoted = false;
  for (let at = 0; at <= text.length; at++) {
    const code = at < text.length ? text.charCodeAt(at) : LF;
    if (code === QUOTE) {
      if (!isQuoted) isQuoted = isCellStart;
      else if (text.charCodeAt(at + 1) === QUOTE) at++;
      else isQuoted = false;
      isCellStart = false;
    } else if (isFiller[code] === 0) {
      hash = (Math.imul(hash, 31) + code) | 0;
      isCellStart = false;
    } else if (!isQuoted && (code === LF || code === CR)) {
      headerHash ??= hash;
      if (hash !== 0 && hash !== headerHash && ++rows > limit) return true;
      hash = 0;
      isCellStart = true;
    } else if (!isQuoted && code === separatorStart && (separator.length === 1 || text.startsWith(separator, at))) {
      at += separator.length - 1;
      isCellStart = true;
    } else if (isFiller[code] === IN_SEPARATOR) isCellStart = false;
  }
  return false;
}

const SPACE = 1;
const IN_SEPARATOR = 2;

const spaceTable = lazy(() =>
  Uint8Array.from({ length: 0x1_0000 }, (_, code) => (/\s/.test(String.fromCharCode(code)) ? SPACE : 0)),
);

/** Returns a table that says, for each UTF-16 code unit, whether a record may hold it and still be blank. */
function fillerTable(separator: string): Uint8Array {
  const table = spaceTable().slice();
  for (let i = 0; i < separator.length; i++) table[separator.charCodeAt(i)] ||= IN_SEPARATOR;
  return table;
}
