import { readFileSync } from 'node:fs';
import { fileFault, UsageError } from './errors.js';

/** A certificate, key or token that a flag names. */
export function readFlagFile(flag: string, path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new UsageError(`${flag}: cannot read ${path}: ${fileFault(error)}.`);
  }
}
