import { Invalid, type Problems, quoted } from '../util/problems.js';
import { formatCount } from '../util/units.js';
import { LIMITS } from './limits.js';
import type { Setting } from './settings.js';

/** `${key}` is random-datagen's form and `#{key}` is datagen's. */
const REFERENCE = /[$#]\{([^{}]*)\}/g;
const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r', f: '\f' };

/**
 * Reads a Java properties file and resolves its references. A value that is empty, holds an unfilled `{{ }}` slot
 * or refers to a key that is not set is left out: it matters only to a sink that needs it.
 * No message repeats a value, since it may be a secret.
 */
export function parseProperties(file: string, text: string, problems: Problems): Setting[] {
  const entries = new Map<string, Setting>();
  for (const { line, content } of logicalLines(text)) {
    const location = { file, line, column: 1 };
    const entry = problems.attempt('', location, () => splitEntry(content));
    if (entry) entries.set(entry.key, { ...entry, location });
  }
  const resolver = new Resolver(entries);
  return [...entries.values()].flatMap(({ key, location }) => {
    const value = problems.attempt(`${quoted(key)}: `, location, () => resolver.resolve(key, []));
    return value ? [{ key, text: value, location }] : [];
  });
}

/** Joins lines that end in a backslash, and drops comments and blank lines. */
function logicalLines(text: string): { line: number; content: string }[] {
  const lines: { line: number; content: string }[] = [];
  let continues = false;
  text.split(/\r\n?|\n/).forEach((raw, index) => {
    const content = raw.trimStart();
    if (!continues && /^([#!]|$)/.test(content)) return;
    if (!continues) lines.push({ line: index + 1, content: '' });
    let backslashes = 0;
    while (content[content.length - 1 - backslashes] === '\\') backslashes++;
    continues = backslashes % 2 === 1;
    lines[lines.length - 1].content += continues ? content.slice(0, -1) : content;
  });
  return lines;
}

function splitEntry(content: string): { key: string; text: string } {
  let end = 0;
  while (end < content.length && !/[=:\s]/.test(content[end])) end += content[end] === '\\' ? 2 : 1;
  const value = content.slice(end).trimStart().replace(/^[=:]/, '').trimStart();
  return { key: unescaped(content.slice(0, end)), text: unescaped(value) };
}

function unescaped(text: string): string {
  return text.replace(/\\(u[\da-fA-F]{4}|.)/gs, (_, escaped: string) => {
    if (escaped === 'u') throw new Invalid('\\u needs four hex digits. Write a backslash as \\\\.');
    return escaped.length > 1
      ? String.fromCharCode(Number.parseInt(escaped.slice(1), 16))
      : (ESCAPES[escaped] ?? escaped);
  });
}

class Resolver {
  private readonly resolved = new Map<string, string>();
  private size = 0;

  constructor(private readonly entries: ReadonlyMap<string, Setting>) {}

  /** Returns the key's value with its references filled in, or empty text if it is not set. */
  resolve(key: string, path: readonly string[]): string {
    if (path.includes(key)) throw new Invalid(`its references go round in a cycle: ${[...path, key].join(' -> ')}.`);
    if (path.length > LIMITS.nesting)
      throw new Invalid(`its references nest deeper than the limit of ${LIMITS.nesting}.`);
    if (this.resolved.has(key)) return this.resolved.get(key)!;
    let value = '';
    try {
      value = this.expand(this.entries.get(key)?.text ?? '', [...path, key]);
    } finally {
      // A key that failed counts as unset from here on, so that one fault is reported once.
      this.resolved.set(key, value);
    }
    return value;
  }

  private expand(text: string, path: readonly string[]): string {
    if (text.includes('{{') && text.lastIndexOf('}}') > text.indexOf('{{')) return '';
    const parts = text.split(REFERENCE).map((part, n) => (n % 2 === 0 ? part : this.resolve(part.trim(), path)));
    if (parts.some((part, n) => n % 2 === 1 && part === '')) return '';
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    if (this.size + length > LIMITS.modelBytes)
      throw new Invalid(`with references filled in, the config passes ${formatCount(LIMITS.modelBytes)} characters.`);
    this.size += length;
    return parts.join('');
  }
}
