import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Command } from 'commander';
import { isYamlName } from '../../shared/model/parse-document.js';
import { codeOf, fileFault, RunError, UsageError } from '../../shared/util/errors.js';
import { makeFolder } from '../../shared/util/folders.js';
import { packagePath } from '../../shared/util/package-info.js';
import { visible } from '../../shared/util/problems.js';
import { isSameEntry } from '../../shared/util/real-paths.js';
import { printNotice } from './flags.js';

/** How the starter models name the schema where they are shipped. */
const SHIPPED_SCHEMA = '../schema/model.schema.json';

export function initCommand(): Command {
  return new Command('init')
    .description('write a commented model to start from')
    .argument('[file]', 'where to write it; a .yaml name gives YAML', 'model.json')
    .option('--from <file>', 'draft it from CREATE TABLE statements or an Avro schema')
    .option('--overwrite', 'replace the file if it exists')
    .action(init);
}

async function init(file: string, { from, overwrite }: { from?: string; overwrite?: boolean }): Promise<void> {
  const folder = dirname(resolve(file));
  if (from !== undefined && isSameEntry(from, file)) throw new UsageError(`the model would replace ${from}.`);
  const { text, notes } =
    from === undefined
      ? { text: starter(file, schemaFrom(folder)), notes: [] }
      : (await import('../draft/index.js')).draftFrom(from, file, schemaFrom(folder));
  try {
    makeFolder(folder);
    writeFileSync(file, text, { flag: overwrite ? 'w' : 'wx' });
  } catch (error) {
    if (codeOf(error) === 'EEXIST')
      throw new UsageError(`${file} already exists. Name another file, or add --overwrite.`);
    throw new RunError(`cannot write ${file}: ${fileFault(error)}`);
  }
  for (const note of notes) printNotice(visible(note));
  console.error(`Wrote ${file}. Look at its rows with: coordinator preview ${file}`);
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
