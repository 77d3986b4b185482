import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Command } from 'commander';
import { codeOf, fileFault, RunError, UsageError } from '../../shared/errors.js';
import { makeFolder } from '../../shared/folders.js';
import { isYamlName } from '../../shared/model/parse-model.js';
import { packagePath } from '../../shared/package-info.js';

/** How the starter models name the schema where they are shipped. */
const SHIPPED_SCHEMA = '../schema/model.schema.json';

export function initCommand(): Command {
  return new Command('init')
    .description('write a commented model to start from')
    .argument('[file]', 'where to write it; a .yaml name gives YAML', 'model.json')
    .option('--overwrite', 'replace the file if it exists')
    .action(init);
}

function init(file: string, { overwrite }: { overwrite?: boolean }): void {
  const starter = readFileSync(packagePath('examples', isYamlName(file) ? 'starter.yaml' : 'starter.jsonc'), 'utf8');
  const folder = dirname(resolve(file));
  try {
    makeFolder(folder);
    writeFileSync(
      file,
      starter.replace(SHIPPED_SCHEMA, () => schemaFrom(folder)),
      { flag: overwrite ? 'w' : 'wx' },
    );
  } catch (error) {
    if (codeOf(error) === 'EEXIST')
      throw new UsageError(`${file} already exists. Name another file, or add --overwrite.`);
    throw new RunError(`cannot write ${file}: ${fileFault(error)}`);
  }
  console.error(`Wrote ${file}. Look at its rows with: coordinator preview ${file}`);
}

/** Where the package is installed under the model's folder, a relative path also works in other checkouts. */
function schemaFrom(folder: string): string {
  const schema = packagePath('examples', SHIPPED_SCHEMA);
  const path = relative(folder, schema);
  return path.startsWith('..') ? pathToFileURL(schema).href : encodeURI(`./${path.replaceAll(sep, '/')}`);
}
