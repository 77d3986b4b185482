import { realpathSync } from 'node:fs';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { UsageError } from '../../shared/util/errors.js';
import { realPathSoFar } from '../../shared/util/real-paths.js';

/** Where a run may read and write. */
export interface Access {
  /** What a relative path starts from. */
  readonly base: string;
  /** If not, the addresses and secrets of sinks are the operator's alone, so that no secret can be sent elsewhere. */
  readonly choosesServers: boolean;
  mayRead(path: string): boolean;
  mayWrite(path: string): boolean;
}

/** For a run that its own user starts. */
export const ANYWHERE: Access = { base: '.', choosesServers: true, mayRead: () => true, mayWrite: () => true };

export class ForbiddenPathError extends UsageError {
  constructor(what: string, path: string, verb: 'read' | 'write') {
    super(`${what} ${path} is outside the folders that this server may ${verb}. Its operator names them with --root.`);
  }
}

/** For runs that others submit. Links are followed before a path is judged. */
export function underRoots(writable: readonly string[], readOnly: readonly string[]): Access {
  const isUnder = (roots: readonly string[]): ((path: string) => boolean) => {
    const realRoots = roots.map((root) => realpathSync(root));
    return (path) => {
      const real = realPathSoFar(resolve(path));
      return real !== undefined && realRoots.some((root) => contains(root, real));
    };
  };
  return {
    base: resolve(writable[0]),
    choosesServers: false,
    mayRead: isUnder([...writable, ...readOnly]),
    mayWrite: isUnder(writable),
  };
}

function contains(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}
