import { realpathSync } from 'node:fs';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { UsageError } from '../../shared/util/errors.js';
import { realPathSoFar } from '../../shared/util/real-paths.js';

/** Says where a run may read and write. */
export interface Access {
  /** A relative path starts from this folder. */
  readonly base: string;
  /** If this is false, only the operator sets the sinks' addresses and secrets, so no secret can be sent elsewhere. */
  readonly choosesServers: boolean;
  mayRead(path: string): boolean;
  mayWrite(path: string): boolean;
}

/** A user who starts a run in their own process is not confined. */
export const ANYWHERE: Access = { base: '.', choosesServers: true, mayRead: () => true, mayWrite: () => true };

export class ForbiddenPathError extends UsageError {
  constructor(what: string, path: string, verb: 'read' | 'write') {
    super(`${what} ${path} is outside the folders that this server may ${verb}. Its operator names them with --root.`);
  }
}

/** Confines the runs that others submit. Links are followed before a path is judged. */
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
