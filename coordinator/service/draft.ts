// Drafts a model: either a commented starter, or one for the tables that a SQL file or an Avro schema describes.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isYamlName } from '../../shared/model/parse-document.js';
import { codeOf, fileFault, RunError, UsageError } from '../../shared/util/errors.js';
import { makeFolder } from '../../shared/util/folders.js';
import { packagePath } from '../../shared/util/package-info.js';
import { isSameEntry } from '../../shared/util/real-paths.js';
import { ANYWHERE, ForbiddenPathError } from '../prepare/roots.js';
import { type Caller, DEFAULTS, type DraftRequest } from './requests.js';

export interface Draft {
  text: string;
  notes: string[];
}

/** The starter models name the JSON Schema by this path, which is right where they are shipped. */
const SHIPPED_SCHEMA = '../schema/model.schema.json';

/** It writes nothing. The name of `file` chooses between JSON and YAML. */
export async function draft({ from, file = DEFAULTS.draftFile }: DraftRequest, { access }: Caller): Promise<Draft> {
  const schema = schemaFrom(dirname(resolve(access.base, file)));
  if (from === undefined) return { text: starter(file, schema), notes: [] };
  if (!access.mayRead(from)) throw new ForbiddenPathError('the schema', from, 'read');
  // A server reads no pipe, since it would wait there with all its runs.
  if (access !== ANYWHERE && !statSync(from, { throwIfNoEntry: false })?.isFile())
    throw new UsageError(`${from} is not a file.`);
  return (await import('../draft/index.js')).draftFrom(from, file, schema);
}

export async function writeDraft(request: DraftRequest & { file: string }, caller: Caller): Promise<Draft> {
  const { from, file, overwrite } = request;
  if (from !== undefined && isSameEntry(from, file)) throw new UsageError(`the model would replace ${from}.`);
  const drafted = await draft(request, caller);
  try {
    makeFolder(dirname(resolve(file)));
    writeFileSync(file, drafted.text, { flag: overwrite ? 'w' : 'wx' });
  } catch (error) {
    if (codeOf(error) === 'EEXIST')
      throw new UsageError(`${file} already exists. Name another file, or add --overwrite.`);
    throw new RunError(`cannot write ${file}: ${fileFault(error)}`);
  }
  return drafted;
}

function starter(file: string, schema: string): string {
  const text = readFileSync(packagePath('examples', isYamlName(file) ? 'starter.yaml' : 'starter.jsonc'), 'utf8');
  return text.replace(SHIPPED_SCHEMA, () => schema);
}

/** Where the package is installed under the model's folder, a relative path also works in other checkouts. */
function schemaFrom(folder: string): string {
  const schema = packagePath('examples', SHIPPED_SCHEMA);
  const path = relative(folder, schema);
  return path.startsWith('..') ? pathToFileURL(schema).href : encodeURI(`./${path.replaceAll(sep, '/')}`);
}
