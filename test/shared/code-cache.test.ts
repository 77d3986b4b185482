import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { cachePath, compileWithCache, hasNoOtherWriter } from '../../shared/loader/code-cache.js';
import { folderWith, namesIn } from '../support/files.js';

let bundles = 0;

/** V8 remembers a source that it has compiled under the same name, so each load has a new name. */
function load(path) {
  const { script, saveCache } = compileWithCache(path, `bundle-${bundles++}.js`);
  return { value: script.runInThisContext()(), usedCache: script.cachedDataRejected === false, saveCache };
}

function cachedBundle() {
  const folder = folderWith({ 'bundle.js': '(function () { return 1; })' });
  const path = join(folder, 'bundle.js');
  const first = load(path);
  expect(first).toMatchObject({ value: 1, usedCache: false });
  first.saveCache();
  return { folder, path, cache: cachePath(path) };
}

test('a saved cache is used, and leaves no other file', () => {
  const { folder, path } = cachedBundle();
  expect(load(path)).toMatchObject({ value: 1, usedCache: true });
  expect(namesIn(folder)).toHaveLength(2);
});

test('the cache of another source of the same length is not used', () => {
  const { path } = cachedBundle();
  writeFileSync(path, '(function () { return 2; })');
  expect(load(path)).toMatchObject({ value: 2, usedCache: false });
});

test('a cache with any byte changed, or cut short anywhere, is not used', () => {
  const { path, cache } = cachedBundle();
  const whole = readFileSync(cache);
  for (let at = 0; at < whole.length; at += 7) {
    for (const damaged of [whole.with(at, whole[at] ^ 1), whole.subarray(0, at)]) {
      writeFileSync(cache, damaged);
      expect(load(path)).toMatchObject({ value: 1, usedCache: false });
    }
  }
});

test('the cache of another build of this Node version is not used', () => {
  const { path } = cachedBundle();
  const { execPath } = process;
  onTestFinished(() => void (process.execPath = execPath));
  process.execPath = path;
  expect(load(path)).toMatchObject({ value: 1, usedCache: false });
});

test('a folder in the place of the cache does no harm', () => {
  const path = join(folderWith({ 'bundle.js': '(function () { return 1; })' }), 'bundle.js');
  mkdirSync(cachePath(path));
  expect(load(path)).toMatchObject({ value: 1, usedCache: false });
});

test('a cache that anyone can write is not used', () => {
  const { path, cache } = cachedBundle();
  chmodSync(path, 0o644);
  chmodSync(cache, 0o646);
  expect(load(path)).toMatchObject({ value: 1, usedCache: false });
});

test.each([
  ["the bundle's owner", { uid: 1000, gid: 10, mode: 0o644 }, true],
  ['root', { uid: 0, gid: 0, mode: 0o644 }, true],
  ["the bundle's group", { uid: 1000, gid: 10, mode: 0o664 }, true],
  ['another user', { uid: 1001, gid: 10, mode: 0o644 }, false],
  ['another group', { uid: 1000, gid: 11, mode: 0o664 }, false],
  ['anyone', { uid: 1000, gid: 10, mode: 0o666 }, false],
])('a cache that %s can write is trusted or not as the bundle allows', (_, cache, isTrusted) => {
  expect(hasNoOtherWriter(cache, { uid: 1000, gid: 10, mode: 0o664 })).toBe(isTrusted);
});
