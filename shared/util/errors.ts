/** A mistake in the command line, model or config, found before anything was written. Exit code 2. */
export class UsageError extends Error {}

/** A failure whose cause is known and that another attempt would not mend. Exit code 1. */
export class RunError extends Error {}

/** A server is out of reach. That ends a run in the coordinator, but a shard gets another attempt. */
export class UnreachedError extends RunError {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` that Node puts on system errors, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

const LASTING_FILE_FAULTS: Record<string, string> = {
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

/** A file system error in plain words. */
export function fileFault(error: unknown): string {
  const code = codeOf(error) ?? '';
  return code in LASTING_FILE_FAULTS ? `${LASTING_FILE_FAULTS[code]} [${code}]` : messageOf(error);
}

/** Says what could not be done. Faults that may pass, such as EIO, stay plain errors and so are retried. */
export function fileError(action: string, error: unknown): Error {
  const message = `cannot ${action}: ${fileFault(error)}`;
  return (codeOf(error) ?? '') in LASTING_FILE_FAULTS ? new RunError(message) : new Error(message);
}
