/** A mistake in the command line, model or config, found before anything was written. The exit code is 2. */
export class UsageError extends Error {}

/** A failure with a known cause, which another attempt would not fix. The command exits with code 1. */
export class RunError extends Error {}

/** A server is unreachable. In the coordinator this ends the run, but in a worker the shard is retried. */
export class UnreachableError extends RunError {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Returns the `code` that Node puts on system errors, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

const PERMANENT_FILE_FAULTS: Record<string, string> = {
  ENOSPC: 'the disk is full (no space left on device)',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file is larger than the system allows',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOENT: 'no such file or folder',
  ENOTDIR: 'a part of the path is a file, not a folder',
  EEXIST: 'a file of that name is in the way',
  EISDIR: 'it is a folder',
  ENAMETOOLONG: 'the name is too long',
  ELOOP: 'the path has a loop of symbolic links',
};

/** Describes a file system error in plain words. */
export function fileFault(error: unknown): string {
  const code = codeOf(error) ?? '';
  return code in PERMANENT_FILE_FAULTS ? `${PERMANENT_FILE_FAULTS[code]} [${code}]` : messageOf(error);
}

/** Says which action failed. A transient fault, such as EIO, becomes a plain `Error` so that it is retried. */
export function fileError(action: string, error: unknown): Error {
  const message = `cannot ${action}: ${fileFault(error)}`;
  return (codeOf(error) ?? '') in PERMANENT_FILE_FAULTS ? new RunError(message) : new Error(message);
}
