import { textReader, valueReader } from '../../shared/batch/value.js';
import { csv } from '../../shared/formats/csv.js';
import { json } from '../../shared/formats/json.js';
import { clockStartingAt } from '../../shared/generate/clock.js';
import { Generator } from '../../shared/generate/generator.js';
import { VOCABULARY } from '../../shared/generate/vocabulary.js';
import { builtIn } from '../../shared/job/resources.js';
import { parseLookupTable } from '../../shared/model/lookup-table.js';
import { parseModel } from '../../shared/model/parse-model.js';
import { Problems } from '../../shared/util/problems.js';

export const NOW = Date.UTC(2026, 0, 31, 12);

/** `fields` is a list of fields, or the text of a whole model. `lookups` holds the text of each lookup file. */
export function generatorOf(fields, { seed = 'test', lookups = {}, rowLimit = 1e9, now = NOW, ...rest } = {}) {
  const problems = new Problems();
  const parsed = parseModel(
    'model.json',
    typeof fields === 'string' ? fields : JSON.stringify({ Fields: fields }),
    VOCABULARY,
    problems,
  );
  problems.throwIfErrors();
  const lookup = ({ file, column, separator }, warn) => parseLookupTable(lookups[file], column, separator, warn);
  return new Generator(parsed.tables[0].model, {
    seed,
    clock: clockStartingAt(now),
    rowLimit,
    resources: { builtIn, lookup },
    ...rest,
  });
}

function eachBatch(generator, count, firstRow, visit) {
  for (const batch of generator.batches(firstRow, count)) visit(batch);
}

/** Rows as objects of values, or of the text of their cells. */
export function rowsOf(fields, count, { firstRow = 0, asText = false, ...options } = {}) {
  const generator = generatorOf(fields, options);
  const readers = generator.batch.fields.map(({ name, column }) => ({
    name,
    read: (asText ? textReader : valueReader)(column),
  }));
  const rows = [];
  eachBatch(generator, count, firstRow, (batch) => {
    for (let i = 0; i < batch.count; i++) {
      const row = {};
      for (const { name, read } of readers) row[name] = read(i);
      rows.push(row);
    }
  });
  return rows;
}

export const valuesOf = (field, count, options = {}) =>
  rowsOf([{ name: 'value', ...field }], count, options).map(({ value }) => value);

export function encoded(fields, count, { format = 'csv', settings = {}, firstRow = 0, ...options } = {}) {
  const generator = generatorOf(fields, options);
  const encoder = { csv, json }[format].encoder({ batch: generator.batch, options: settings, seed: 'test' });
  const chunks = [Buffer.concat(encoder.begin(true))];
  eachBatch(generator, count, firstRow, () => chunks.push(Buffer.concat(encoder.rows())));
  return Buffer.concat([...chunks, ...encoder.end()]);
}
