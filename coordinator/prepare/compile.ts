// The second stage of preparing a job. It compiles each chosen table for a seed, a clock and a range of rows.
import type { Clock } from '../../shared/generate/clock.js';
import { type FieldProblem, fieldLabel, Generator } from '../../shared/generate/generator.js';
import { indexOf } from '../../shared/generate/name-index.js';
import type { Table } from '../../shared/model/model.js';
import type { ParsedTable } from '../../shared/model/parse-model.js';
import type { Problems } from '../../shared/util/problems.js';
import type { ChosenModel } from './read-model.js';

export interface CompiledModel extends Pick<ChosenModel, 'name' | 'settings' | 'hasTables' | 'lookups'> {
  tables: CompiledTable[];
  /** These are the tables that references lead to, whether chosen or not. */
  related: Table[];
}

export interface CompiledTable extends Omit<ParsedTable, 'rows'> {
  /** Row numbers stay below this. */
  rows: number;
  generator: Generator;
}

export interface CompileOptions {
  seed: string;
  clock: Clock;
  /** This counts only for a model without `Tables`, which does not say how many rows it has. */
  range: { firstRow: number; rows: number };
  /** A caller that generates only a few rows sets this, and saves building the rules' expression trees. */
  evaluatesEachRow?: boolean;
}

/** It also tries the rules on the first rows. Workers compile in the same way, so they accept all that passes here. */
export function compileModel(source: ChosenModel, options: CompileOptions, problems: Problems): CompiledModel {
  const { file, hasTables, allTables: all } = source;
  const lookups = source.lookups.forCompile();
  const tables = source.tables.map((table) => {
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
    const { seed, clock, evaluatesEachRow } = options;
    const generator = new Generator(table.model, {
      seed,
      clock,
      rowLimit: rows,
      resources: lookups,
      related: all,
      report,
      rejected,
      evaluatesEachRow,
    });
    const { fields } = table.model;
    if (rejected.length === 0 && fields.length > 0 && fields.every((field) => field.options.ghost === true))
      problems.error('every field is a ghost, so there is nothing to write. Remove "ghost" from one.', table.location);
    generator.tryRules(range.firstRow, range.rows, report);
    return { ...table, rows, generator };
  });
  // A parent's fields are compiled without their warnings, and one of them may have been the first to read a file.
  const told = problems.all.filter(({ severity }) => severity === 'warning').map(({ message }) => message);
  for (const warning of lookups.warnings)
    if (!told.some((message) => message.endsWith(warning))) problems.warn(warning, { file });
  const read = new Set(tables.flatMap(({ generator }) => [...generator.tablesRead]));
  return {
    name: source.name,
    settings: source.settings,
    hasTables,
    tables,
    related: all.filter(({ name }) => read.has(name)),
    lookups,
  };
}
