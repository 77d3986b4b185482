import { createHash } from 'node:crypto';
import { existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { LookupRequest, Resources } from '../../shared/generate/field-type.js';
import type { Lookup } from '../../shared/job/job.js';
import { builtIn, lookupKey } from '../../shared/job/resources.js';
import { LIMITS } from '../../shared/model/limits.js';
import { type LookupTable, parseLookupTable } from '../../shared/model/lookup-table.js';
import { lazy } from '../../shared/util/lazy.js';
import { Invalid, TooLarge } from '../../shared/util/problems.js';
import { readInput } from '../../shared/util/read-input.js';
import type { LookupFile } from '../record/manifest.js';
import { type Access, ANYWHERE } from './roots.js';

interface ReadLookup {
  table: Lookup;
  file: LookupFile;
  pathWarnings: string[];
  contentWarnings: string[];
}

/** Reads the lookup files that a model asks for, and keeps them for the job. */
export class LookupFiles implements Resources {
  readonly builtIn = builtIn;
  readonly tables: Lookup[] = [];
  readonly files: LookupFile[] = [];
  /** These warnings are about the content of the files. */
  readonly warnings: string[] = [];
  private readonly byKey = new Map<string, Lookup>();
  /** A faulty file is not read again for each field that names it. */
  private readonly refusals = new Map<string, Invalid>();

  /** With `recorded`, each file must be the one that an earlier run read. */
  constructor(
    private readonly modelFile: string,
    private readonly access: Access = ANYWHERE,
    private readonly recorded: readonly LookupFile[] = [],
    private readonly cache = new Map<string, ReadLookup>(),
  ) {}

  /** Each compile of a model gets the warnings afresh, but no file is read a second time. */
  forCompile(): LookupFiles {
    return new LookupFiles(this.modelFile, this.access, this.recorded, this.cache);
  }

  lookup(request: LookupRequest, warn: (message: string) => void): LookupTable {
    const key = lookupKey(request);
    const known = this.byKey.get(key);
    if (known) return known;
    const cached = this.cache.get(key);
    if (cached) {
      for (const message of [...cached.pathWarnings, ...cached.contentWarnings]) warn(message);
      this.warnings.push(...cached.contentWarnings);
    }
    const { table, file } = cached ?? this.read(key, request, warn);
    this.tables.push(table);
    this.byKey.set(key, table);
    this.files.push(file);
    return table;
  }

  private read(key: string, request: LookupRequest, warn: (message: string) => void): ReadLookup {
    // The column decides which line is the header, so most faults hold for that column alone.
    const columnKey = key + request.column;
    const refusal = this.refusals.get(key) ?? this.refusals.get(columnKey);
    if (refusal) throw refusal;
    const before = this.recorded.find(({ file }) => file === request.file);
    const pathWarnings: string[] = [];
    const contentWarnings: string[] = [];
    const path = before && this.isThere(before.path) ? before.path : this.find(request.file, pathWarnings);
    for (const message of pathWarnings) warn(message);
    const warnOfFile = (message: string): void => {
      contentWarnings.push(`${path}: ${message}`);
      this.warnings.push(`${path}: ${message}`);
      warn(`${path}: ${message}`);
    };
    try {
      const { text, bytes } = readInput(path, LIMITS.lookupBytes, warnOfFile, request.encoding);
      const sha256 = lazy(() => createHash('sha256').update(bytes).digest('hex'));
      if (before && before.sha256 !== sha256())
        throw new Invalid('it has changed since the run, so the rows would differ. Put it back, or start a new run.');
      const table = { key, ...parseLookupTable(text, request.column, request.separator, warnOfFile) };
      const read = { table, file: { file: request.file, path, sha256: sha256() }, pathWarnings, contentWarnings };
      this.cache.set(key, read);
      return read;
    } catch (error) {
      if (!(error instanceof Invalid)) throw error;
      const located = new Invalid(`${path}: ${error.message}`);
      this.refusals.set(error instanceof TooLarge ? key : columnKey, located);
      throw located;
    }
  }

  private find(file: string, warnings: string[]): string {
    const folder = dirname(this.modelFile);
    const asGiven = [resolve(folder, file), resolve(this.access.base, file)].find((path) => this.isThere(path));
    if (asGiven !== undefined) return asGiven;
    // Models often name a path on their author's machine.
    const beside = resolve(folder, file.replace(/^.*[\\/]/s, ''));
    if (!this.isThere(beside)) {
      const where = this.access === ANYWHERE ? 'there' : 'in the folders that this server may read';
      throw new Invalid(`${file} is not ${where}, nor beside the model. Correct the path.`);
    }
    warnings.push(`${file} is not there, so ${beside} beside the model is used.`);
    return beside;
  }

  /** A server reads no pipe, since it would wait there with all its runs. */
  private isThere(path: string): boolean {
    return this.access.mayRead(path) && existsSync(path) && (this.access === ANYWHERE || statSync(path).isFile());
  }
}
