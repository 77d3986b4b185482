// Reads a model file, and chooses and sizes its tables. Nothing here depends on the seed or the clock.
import { fieldLabel } from '../../shared/generate/generator.js';
import { PAST_REFERENCE_LIMITS, ReferenceWalk } from '../../shared/generate/reference-walk.js';
import { VOCABULARY } from '../../shared/generate/vocabulary.js';
import { LIMITS } from '../../shared/model/limits.js';
import type { Table } from '../../shared/model/model.js';
import { type ParsedModel, type ParsedTable, parseModel } from '../../shared/model/parse-model.js';
import { hint } from '../../shared/model/suggest.js';
import { type Problems, quoted } from '../../shared/util/problems.js';
import { readInput } from '../../shared/util/read-input.js';
import { formatCount } from '../../shared/util/units.js';
import { LookupFiles } from './lookup-files.js';
import type { Access } from './roots.js';

export interface TableChoice {
  scale?: number;
  table?: readonly string[];
}

export interface ReadOptions extends TableChoice {
  /** With this, the model file is not read. */
  modelText?: string;
  access?: Access;
}

/** Its `tables` are those that were chosen, in the model's order. */
export interface ChosenModel extends ParsedModel {
  file: string;
  hasTables: boolean;
  /** These are all of the model's `Tables`, whether chosen or not, with their scaled row counts. */
  allTables: Table[];
  lookups: LookupFiles;
}

/** Gives nothing if the file cannot be read or its references pass their limits. `problems` then says why. */
export function readModel(file: string, options: ReadOptions, problems: Problems): ChosenModel | undefined {
  const text = options.modelText ?? readModelText(file, problems);
  const parsed = text === undefined ? undefined : parseModel(file, text, VOCABULARY, problems);
  if (!parsed) return undefined;
  const hasTables = parsed.tables[0]?.model.table !== '';
  const allTables = hasTables ? parsed.tables.map((table) => sized(table, options.scale, problems)) : [];
  const tables = chosen(parsed.tables, options.table, problems);
  if (!checkReferenceLimits(tables, allTables, problems)) return undefined;
  return { ...parsed, file, hasTables, tables, allTables, lookups: new LookupFiles(file, options.access) };
}

export function readModelText(file: string, problems: Problems): string | undefined {
  const warn = (message: string): void => problems.warn(message, { file });
  return problems.attempt('', { file }, () => readInput(file, LIMITS.modelBytes, warn).text);
}

/** Reports the first table that reads too much of the others. Compiling it, and those after it, would take long. */
function checkReferenceLimits(tables: readonly ParsedTable[], all: readonly Table[], problems: Problems): boolean {
  const walk = new ReferenceWalk(all);
  return tables.every(({ model, fields }) => {
    const { pastLimitAt: field } = walk.from(model.fields);
    if (field !== undefined)
      problems.error(`${fieldLabel(model, field)}: ${PAST_REFERENCE_LIMITS}`, fields.get(field)!.location);
    return field === undefined;
  });
}

/** A table that has rows keeps at least one, so that its children have a parent. */
export function scaledRows(rows: number, scale = 1): number {
  return scale === 1 || rows === 0 ? rows : Math.max(1, Math.round(rows * scale));
}

function sized(
  { model, fields, rows: unscaled = 0, scaled, location }: ParsedTable,
  scale: number | undefined,
  problems: Problems,
): Table {
  const rows = scaledRows(unscaled, scaled === false ? 1 : scale);
  if (!Number.isSafeInteger(rows)) {
    const most = formatCount(Number.MAX_SAFE_INTEGER);
    problems.error(`table ${quoted(model.table)}: at this scale it would pass ${most} rows. Lower --scale.`, location);
  }
  // A field that the parser rejected has been reported, so referring to it is no new problem.
  const specs = [...fields.values()].map(({ name, spec }) => spec ?? { name, type: 'STRING', options: {} });
  return { name: model.table, rows: Number.isSafeInteger(rows) ? rows : 1, fields: specs };
}

function chosen(tables: ParsedTable[], names: readonly string[] = [], problems: Problems): ParsedTable[] {
  const known = tables.map(({ model }) => model.table);
  for (const name of names.filter((each) => each === '' || !known.includes(each))) {
    const advice = known.includes('') ? 'This model has no "Tables".' : hint(name, known);
    problems.error(`there is no table ${quoted(name)}. ${advice}`, { file: '--table' });
  }
  return names.length === 0 ? tables : tables.filter(({ model }) => names.includes(model.table));
}
