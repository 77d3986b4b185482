// Keeps V8's bytecode for a bundle in a file beside it, so that a process need not parse and compile the bundle again.
import { createHash, randomUUID } from 'node:crypto';
import { renameSync, type Stats, statSync, writeFileSync } from 'node:fs';
import { Script } from 'node:vm';
import { readScratchFile, type ScratchFile } from './scratch-file.js';

const DIGEST_BYTES = 32;
const GROUP_WRITES = 0o020;
const OTHERS_WRITE = 0o002;

export interface Compiled {
  readonly script: Script;
  /** Stores the bytecode of every function that has been compiled so far. */
  saveCache(): void;
}

export function cachePath(bundlePath: string): string {
  return `${bundlePath}.${process.version}-${process.arch}.cache`;
}

/**
 * Compiles a bundle, which must be all ASCII. Stack traces call it `filename`.
 *
 * V8 checks only its own version and flags and the length of the source, and it crashes on damaged bytecode. So a cache
 * starts with a digest of the Node build, the source and the bytecode, and is ignored unless that digest is right.
 */
export function compileWithCache(path: string, filename: string): Compiled {
  const source = readScratchFile(path);
  const cache = readIfTrusted(cachePath(path), source.stats);
  try {
    // Two builds of one Node version may lay out V8's heap differently. The size of the program tells them apart.
    const build = [process.versions, process.platform, programSize(), source.bytes.length];
    const origin = createHash('sha256').update(JSON.stringify(build)).update(source.bytes);
    const digestOf = (bytecode: Buffer): Buffer => origin.copy().update(bytecode).digest();
    const stored = cache?.bytes.subarray(DIGEST_BYTES);
    const isValid = stored && digestOf(stored).equals(cache!.bytes.subarray(0, DIGEST_BYTES));
    const script = new Script(source.bytes.toString('latin1'), { filename, cachedData: isValid ? stored : undefined });
    const saveCache = (): void => {
      const bytecode = script.createCachedData();
      replace(cachePath(path), Buffer.concat([digestOf(bytecode), bytecode]));
    };
    return { script, saveCache };
  } finally {
    source.free();
    cache?.free();
  }
}

function readIfTrusted(path: string, bundle: Permissions): ScratchFile | undefined {
  try {
    const file = readScratchFile(path);
    return hasNoOtherWriter(file.stats, bundle) ? file : undefined;
  } catch {
    // Without a cache, the bundle is compiled from its source.
    return undefined;
  }
}

/** An upgrade may have removed the program that still runs, and then no cache fits. */
function programSize(): number | undefined {
  return statSync(process.execPath, { throwIfNoEntry: false })?.size;
}

/** The file is replaced in one step, since other processes may be reading it. */
function replace(path: string, bytes: Buffer): void {
  const draft = `${path}.${randomUUID()}.tmp`;
  writeFileSync(draft, bytes, { mode: 0o644, flag: 'wx' });
  renameSync(draft, path);
}

type Permissions = Pick<Stats, 'uid' | 'gid' | 'mode'>;

/** Bytecode is code, so nobody but root may be able to write the cache who cannot write the bundle. */
export function hasNoOtherWriter(cache: Permissions, bundle: Permissions): boolean {
  if (cache.uid !== bundle.uid && cache.uid !== 0) return false;
  const allowed = bundle.mode & (OTHERS_WRITE | (cache.gid === bundle.gid ? GROUP_WRITES : 0));
  return (cache.mode & (GROUP_WRITES | OTHERS_WRITE) & ~allowed) === 0;
}
