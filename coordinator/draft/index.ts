import { clockStartingAt } from '../../shared/generate/clock.js';
import { LIMITS } from '../../shared/model/limits.js';
import { isYamlName } from '../../shared/model/parse-document.js';
import { locator, SyntaxFault } from '../../shared/model/syntax-tree.js';
import { messageOf } from '../../shared/util/errors.js';
import { formatProblems, Invalid, Problems, ProblemsError } from '../../shared/util/problems.js';
import { readInput } from '../../shared/util/read-input.js';
import { loadModel } from '../prepare/load-model.js';
import { draftModel } from './draft-model.js';
import { modelText } from './model-text.js';
import { readAvro } from './read-avro.js';
import { readSql } from './read-sql.js';
import type { SourceSchema } from './source-schema.js';

export function draftFrom(source: string, file: string, schema: string): { text: string; notes: string[] } {
  const problems = new Problems();
  const draft = problems.attempt('', { file: source }, () => {
    const input = readInput(source, LIMITS.modelBytes, (message) => problems.warn(message, { file: source }));
    const drafted = draftModel(readSchema(source, input.text, problems));
    if (drafted.tables.length > 0) return drafted;
    throw new Invalid(
      ['it has no CREATE TABLE and no Avro record that can be used.', ...drafted.notes.slice(0, 3)].join(' '),
    );
  });
  problems.throwIfErrors();
  const text = modelText(draft!, schema, isYamlName(file));
  const range = { firstRow: 0, rows: 1_000_000 };
  loadModel(file, { modelText: text, seed: '', clock: clockStartingAt(0), range }, problems);
  return { text, notes: [...draft!.notes, ...formatProblems(problems.all)] };
}

function readSchema(file: string, text: string, problems: Problems): SourceSchema {
  try {
    return /^\s*[{[]/.test(text) ? readAvro(JSON.parse(text)) : readSql(text);
  } catch (error) {
    if (error instanceof SyntaxError) throw new Invalid(`it is not the JSON of an Avro schema: ${messageOf(error)}`);
    if (!(error instanceof SyntaxFault)) throw error;
    problems.error(error.message, locator(file, text)(error.at));
    throw new ProblemsError(problems.all);
  }
}
