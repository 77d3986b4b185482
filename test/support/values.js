import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { readersPython } from './python.js';

/** Uncompressed CSV and JSON have the same bytes in every release. Any other file has only the same values. */
export const isPlainText = (name) => /\.(csv|json)$/.test(name);

/** Gives the digest of each file's schema and rows, as readers that we did not write decode them. Text is its own value. */
export function valueDigests(folder, names) {
  const script = join(import.meta.dirname, 'value_digests.py');
  const lines = execFileSync(readersPython(), [script, ...names], { cwd: folder, encoding: 'utf8' }).split('\n');
  return Object.fromEntries(names.map((name, n) => [name, lines[n]]));
}
