// Gives some rows of a model as text, and writes nothing.
import type { Batch } from '../../shared/batch/batch.js';
import { textReader } from '../../shared/batch/value.js';
import { csv } from '../../shared/formats/csv.js';
import { json } from '../../shared/formats/json.js';
import { fieldLabel } from '../../shared/generate/generator.js';
import { Settings } from '../../shared/model/settings.js';
import { UsageError } from '../../shared/util/errors.js';
import { formatProblems, Problems } from '../../shared/util/problems.js';
import { counted, formatCount } from '../../shared/util/units.js';
import { loadModel } from '../prepare/load-model.js';
import { displayed, tableLines } from '../report/table.js';
import { seedAndClock } from './inputs.js';
import { type Caller, DEFAULTS, type PreviewRequest } from './requests.js';

export interface Preview {
  /** The rows are generated as this is read. */
  chunks: Iterable<Buffer>;
  warnings: string[];
}

/** A table is held whole, to align it. */
const MAX_TABLE_ROWS = 100_000;

export function preview(request: PreviewRequest, { access, onWarnings }: Caller): Preview {
  const { modelFile, modelText, scale, tables: table } = request;
  const { rows = DEFAULTS.preview.rows, fromRow: firstRow = DEFAULTS.preview.fromRow } = request;
  const format = [csv, json].find(({ name }) => name === request.format);
  if (!Number.isSafeInteger(firstRow + rows))
    throw new UsageError(`row numbers end at ${Number.MAX_SAFE_INTEGER - 1}.`);
  if (!format && rows > MAX_TABLE_ROWS)
    throw new UsageError(`a table shows at most ${MAX_TABLE_ROWS} rows. Use --format csv.`);
  const problems = new Problems();
  const { seed, clock } = seedAndClock(request);
  const range = { firstRow, rows };
  const compiled = loadModel(modelFile, { modelText, access, seed, clock, scale, table, range }, problems);
  const settings = [...(compiled?.settings ?? []), ...(compiled?.tables[0]?.settings ?? [])];
  const options = new Settings(settings).read(format?.options ?? {}, problems);
  problems.throwIfErrors();
  const { tables, hasTables } = compiled!;
  if (format && tables.length > 1)
    throw new UsageError(`--format ${format.name} prints one table. Choose it with --table.`);
  for (const { model, fields, generator } of tables)
    for (const { message, field = '' } of format?.check?.({ schema: generator.schema, options }) ?? [])
      problems.warn(`${fieldLabel(model, field)}: ${message}`, fields.get(field)?.location);
  onWarnings?.(problems.all);

  function* chunks(): Iterable<Buffer> {
    for (const [position, { model, generator, rows: end }] of tables.entries()) {
      const { batch } = generator;
      const batches = generator.batches(firstRow, Math.min(rows, end - firstRow));
      if (format) {
        const encoder = format.encoder({ batch, seed, options: { ...options, TEXT_COMPRESSION: 'none' } });
        yield Buffer.concat(encoder.begin(true));
        for (const _ of batches) yield Buffer.concat(encoder.rows());
        yield Buffer.concat(encoder.end());
      } else {
        if (hasTables) yield Buffer.from(`${position > 0 ? '\n' : ''}${model.table} (${counted(end, 'row')})\n`);
        yield Buffer.from(tableText(batch, batches));
      }
    }
  }
  return { chunks: chunks(), warnings: formatProblems(problems.all) };
}

/** Gives a preview as one text, for a front end that cannot stream it. */
export function previewText({ chunks, warnings }: Preview, mostBytes: number): { text: string; warnings: string[] } {
  const parts: Buffer[] = [];
  let bytes = 0;
  for (const chunk of chunks) {
    bytes += chunk.length;
    if (bytes > mostBytes)
      throw new UsageError(`the preview is larger than ${formatCount(mostBytes)} bytes. Ask for fewer rows.`);
    parts.push(chunk);
  }
  return { text: Buffer.concat(parts).toString(), warnings };
}

function tableText({ fields }: Batch, batches: Iterable<Batch>): string {
  const readers = fields.map(({ column }) => textReader(column));
  const rows = [fields.map(({ name }) => displayed(name))];
  for (const { count } of batches) {
    for (let i = 0; i < count; i++) rows.push(readers.map((read) => displayed(read(i))));
  }
  return `${tableLines(rows).join('\n')}\n`;
}
