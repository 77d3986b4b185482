import { readFileSync } from 'node:fs';
import { fileFault, UsageError } from './errors.js';

/** Reads a certificate, key or token file. An error names the flag or setting that gave the path. */
export function readFlagFile(flag: string, path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new UsageError(`${flag}: cannot read ${path}: ${fileFault(error)}.`);
  }
}
