import type { Clock } from '../../shared/generate/clock.js';
import { type FieldProblem, fieldLabel, Generator } from '../../shared/generate/generator.js';
import { indexOf } from '../../shared/generate/name-index.js';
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

export interface LoadedModel extends Omit<ParsedModel, 'tables'> {
  hasTables: boolean;
  /** Those that were chosen, in the model's order. */
  tables: LoadedTable[];
  /** Those that their references lead to, chosen or not. */
  related: Table[];
  lookups: LookupFiles;
}

export interface LoadedTable extends Omit<ParsedTable, 'rows'> {
  /** Row numbers stay below this. */
  rows: number;
  generator: Generator;
}

/** Which tables of a model, and how large. */
export interface TableChoice {
  scale?: number;
  table?: readonly string[];
}

interface LoadOptions extends TableChoice {
  seed: string;
  clock: Clock;
  /** For a model without `Tables`, which does not say how many rows it has. */
  range: { firstRow: number; rows: number };
  /** The file's content, if it came some other way. */
  modelText?: string;
  access?: Access;
}

/**
 * Reads and compiles a model, and tries its rules on the first rows. Checking is compiling, so nothing that
 * passes here is refused by a worker. Gives nothing if the file cannot be read or its references pass their limits;
 * otherwise ask `problems`.
 */
export function loadModel(file: string, options: LoadOptions, problems: Problems): LoadedModel | undefined {
  const warn = (message: string): void => problems.warn(message, { file });
  const text = options.modelText ?? problems.attempt('', { file }, () => readInput(file, LIMITS.modelBytes, warn).text);
  const parsed = text === undefined ? undefined : parseModel(file, text, VOCABULARY, problems);
  if (!parsed) return undefined;

  const hasTables = parsed.tables[0]?.model.table !== '';
  const all = hasTables ? parsed.tables.map((table) => sized(table, options.scale, problems)) : [];
  const lookups = new LookupFiles(file, options.access);
  const wanted = chosen(parsed.tables, options.table, problems);
  if (!checkReferenceLimits(wanted, all, problems)) return undefined;
  const tables = wanted.map((table) => {
    const range = hasTables ? { firstRow: 0, rows: indexOf(all).byName.get(table.model.table)!.rows } : options.range;
    const rows = range.firstRow + range.rows;
    const report = (problem: FieldProblem): void => {
      const { location, optionLocations } = table.fields.get(problem.field)!;
      const message = `${fieldLabel(table.model, problem.field)}: ${problem.message}`;
      problems.all.push({
        severity: problem.severity,
        message,
        location: optionLocations.get(problem.key ?? '') ?? location,
      });
    };
    const rejected = [...table.fields.values()].filter(({ spec }) => !spec).map(({ name }) => name);
    const { seed, clock } = options;
    const generator = new Generator(table.model, {
      seed,
      clock,
      rowLimit: rows,
      resources: lookups,
      related: all,
      report,
      rejected,
    });
    const { fields } = table.model;
    if (rejected.length === 0 && fields.length > 0 && fields.every((field) => field.options.ghost === true))
      problems.error('every field is a ghost, so there is nothing to write. Remove "ghost" from one.', table.location);
    generator.tryRules(range.firstRow, range.rows, report);
    return { ...table, rows, generator };
  });
  // A parent's fields are compiled without their warnings, and one of them may have been the first to read a file.
  const told = problems.all.filter(({ severity }) => severity === 'warning').map(({ message }) => message);
  for (const warning of lookups.warnings) if (!told.some((message) => message.endsWith(warning))) warn(warning);
  const read = new Set(tables.flatMap(({ generator }) => [...generator.tablesRead]));
  return { ...parsed, hasTables, tables, related: all.filter(({ name }) => read.has(name)), lookups };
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
