import { Command, Option } from 'commander';
import type { Batch } from '../../shared/batch/batch.js';
import { textReader } from '../../shared/batch/value.js';
import { csv } from '../../shared/formats/csv.js';
import type { FileEncoder } from '../../shared/formats/format.js';
import { json } from '../../shared/formats/json.js';
import { fieldLabel } from '../../shared/generate/generator.js';
import { Settings } from '../../shared/model/settings.js';
import type { Chunks } from '../../shared/util/chunks.js';
import { countFrom } from '../../shared/util/command-line.js';
import { UsageError } from '../../shared/util/errors.js';
import { Problems } from '../../shared/util/problems.js';
import { counted } from '../../shared/util/units.js';
import { loadModel, type TableChoice } from '../prepare/load-model.js';
import { displayed, tableLines } from '../report/table.js';
import { addSeedFlags, addTableFlags, printWarnings, type SeedFlags, seedAndClock } from './flags.js';

interface PreviewFlags extends SeedFlags, TableChoice {
  rows: number;
  fromRow: number;
  format: string;
}

/** A table is held whole, to align it. */
const MOST_TABLE_ROWS = 100_000;

export function previewCommand(): Command {
  const command = new Command('preview')
    .description('print some rows of a model, and write nothing')
    .argument('<model>', 'the model file')
    .option('--rows <n>', 'how many rows', countFrom(0), 10)
    .option('--from-row <n>', 'the first row, counted from 0', countFrom(0), 0)
    .addOption(new Option('--format <format>', 'how to print them').choices(['table', 'csv', 'json']).default('table'));
  return addSeedFlags(addTableFlags(command)).action(preview);
}

async function preview(file: string, flags: PreviewFlags): Promise<void> {
  const { rows, fromRow: firstRow, scale, table } = flags;
  const format = [csv, json].find(({ name }) => name === flags.format);
  if (!Number.isSafeInteger(firstRow + rows))
    throw new UsageError(`row numbers end at ${Number.MAX_SAFE_INTEGER - 1}.`);
  if (!format && rows > MOST_TABLE_ROWS)
    throw new UsageError(`a table shows at most ${MOST_TABLE_ROWS} rows. Use --format csv.`);
  const problems = new Problems();
  const { seed, clock } = seedAndClock(flags);
  const loaded = loadModel(file, { seed, clock, scale, table, range: { firstRow, rows } }, problems);
  const settings = [...(loaded?.settings ?? []), ...(loaded?.tables[0]?.settings ?? [])];
  const options = new Settings(settings).read(format?.options ?? {}, problems);
  problems.throwIfErrors();
  const { tables, hasTables } = loaded!;
  if (format && tables.length > 1)
    throw new UsageError(`--format ${format.name} prints one table. Choose it with --table.`);
  for (const { model, fields, generator } of tables)
    for (const { message, field = '' } of format?.check?.({ schema: generator.schema, options }) ?? [])
      problems.warn(`${fieldLabel(model, field)}: ${message}`, fields.get(field)?.location);
  printWarnings(problems.all);

  for (const [position, { model, generator, rows: end }] of tables.entries()) {
    const { batch } = generator;
    const batches = generator.batches(firstRow, Math.min(rows, end - firstRow));
    if (format)
      return printEncoded(format.encoder({ batch, seed, options: { ...options, TEXT_COMPRESSION: 'none' } }), batches);
    if (hasTables) console.log(`${position > 0 ? '\n' : ''}${model.table} (${counted(end, 'row')})`);
    printTable(batch, batches);
  }
}

async function printEncoded(encoder: FileEncoder, batches: Iterable<Batch>): Promise<void> {
  // A write fails once the reader has gone.
  const print = (chunks: Chunks): Promise<boolean> =>
    new Promise((done) => process.stdout.write(Buffer.concat(chunks), (error) => done(!error)));
  await print(encoder.begin(true));
  for (const _ of batches) if (!(await print(encoder.rows()))) return;
  await print(encoder.end());
}

function printTable({ fields }: Batch, batches: Iterable<Batch>): void {
  const readers = fields.map(({ column }) => textReader(column));
  const rows = [fields.map(({ name }) => displayed(name))];
  for (const { count } of batches) {
    for (let i = 0; i < count; i++) rows.push(readers.map((read) => displayed(read(i))));
  }
  console.log(tableLines(rows).join('\n'));
}
