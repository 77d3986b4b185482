import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/files.js';

test('no two kernels have one name, since the compiler would silently export only the last', () => {
  const folder = join(ROOT, 'kernels');
  const names = readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .flatMap((file) => readFileSync(join(folder, file), 'utf8').match(/(?<=^export function )\w+/gm) ?? []);
  expect(names).toContain('addNumbers');
  expect(names.filter((name, n) => names.indexOf(name) < n)).toEqual([]);
});
