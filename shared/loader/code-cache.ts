// Keeps V8's bytecode for a bundle in a file beside it, so that a process need not parse and compile the bundle again.
import { createHash } from 'node:crypto';
import { closeSync, fstatSync, openSync, readFileSync, renameSync, type Stats, statSync, writeFileSync } from 'node:fs';

const DIGEST_BYTES = 32;
const GROUP_WRITES = 0o020;
const OTHERS_WRITE = 0o002;

/**
 * V8 checks only its own version and flags and the length of the source, and it crashes on damaged bytecode. So the file
 * starts with a digest of the Node build, the source and the bytecode.
 */
export class CodeCache {
  readonly path: string;

  constructor(
    private readonly bundlePath: string,
    private readonly source: Buffer,
  ) {
    this.path = `${bundlePath}.${process.version}-${process.arch}.cache`;
  }

  /** Gives undefined unless the cache is whole, was made by this Node from this source, and can be trusted. */
  read(): Buffer | undefined {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(this.path, 'r');
      if (!hasNoOtherWriter(fstatSync(descriptor), statSync(this.bundlePath))) return undefined;
      const file = readFileSync(descriptor);
      const bytecode = file.subarray(DIGEST_BYTES);
      return this.digestOf(bytecode).equals(file.subarray(0, DIGEST_BYTES)) ? bytecode : undefined;
    } catch {
      // Without a cache, the bundle is compiled from its source.
      return undefined;
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }

  /** The file is replaced in one step, since other processes may be reading it. */
  write(bytecode: Buffer): void {
    const draft = `${this.path}.${process.pid}.tmp`;
    writeFileSync(draft, Buffer.concat([this.digestOf(bytecode), bytecode]), { mode: 0o644, flag: 'wx' });
    renameSync(draft, this.path);
  }

  private digestOf(bytecode: Buffer): Buffer {
    // Two builds of one Node version may lay out V8's heap differently. The size of the program tells them apart.
    const build = [process.versions, process.platform, statSync(process.execPath).size, this.source.length];
    return createHash('sha256').update(JSON.stringify(build)).update(this.source).update(bytecode).digest();
  }
}

type Permissions = Pick<Stats, 'uid' | 'gid' | 'mode'>;

/** Bytecode is code, so nobody but root may be able to write the cache who cannot write the bundle. */
export function hasNoOtherWriter(cache: Permissions, bundle: Permissions): boolean {
  if (cache.uid !== bundle.uid && cache.uid !== 0) return false;
  const allowed = bundle.mode & (OTHERS_WRITE | (cache.gid === bundle.gid ? GROUP_WRITES : 0));
  return (cache.mode & (GROUP_WRITES | OTHERS_WRITE) & ~allowed) === 0;
}
