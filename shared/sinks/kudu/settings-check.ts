import type { NewTable } from '../../clients/kudu/ddl.js';
import { splitList, withDefaults } from '../../model/options.js';
import { addressesIn, addressText } from '../../net/address.js';
import { Invalid, type OutputProblem, problemsOf } from '../../util/problems.js';
import { KUDU_OPTIONS, type KuduOptions } from './options.js';
import { splitValues } from './range-splits.js';
import type { TableDesign } from './table-design.js';

const MASTER_PORT = 7051;

/** Gives each master as `host:port`. It throws `Invalid`. */
export function mastersOf(options: KuduOptions): string[] {
  const given = addressesIn(options['kudu.master.server'] ?? '', MASTER_PORT);
  if (given.length === 0)
    throw new Invalid('it is not set. Give the masters, as in --set kudu.master.server=host:7051.');
  return given.map(addressText);
}

/** Finds the problems that can be known without a server. */
export function settingProblems(options: KuduOptions, design: TableDesign): OutputProblem[] {
  const problems = [...design.problems];
  const attempt = (setting: keyof KuduOptions, check: () => unknown): number =>
    problems.push(...problemsOf(setting, check));
  attempt('kudu.master.server', () => mastersOf(options));
  if (design.problems.every(({ severity }) => severity !== 'error'))
    attempt(options.KUDU_RANGES ? 'KUDU_RANGES' : 'KUDU_RANGE_SPLITS', () => checkSplits(options, design.table));
  if (options.KUDU_USER !== undefined && !/^[^\0]+$/.test(options.KUDU_USER))
    problems.push({ severity: 'error', setting: 'KUDU_USER', message: 'it is not a name.' });
  if (!options.KUDU_TRANSACTION) return problems;
  const setting = 'KUDU_TRANSACTION';
  if (options.KUDU_OPERATION === 'upsert')
    return [
      ...problems,
      { severity: 'error', setting, message: "Kudu's transactions cannot upsert. Unset it, or KUDU_OPERATION." },
    ];
  const message = "rows stay in the tablet servers' memory until the commit, so the whole run must fit there.";
  return [...problems, { severity: 'warning', setting, message }];
}

function checkSplits(options: KuduOptions, table: NewTable): void {
  const { KUDU_RANGE_SPLITS: given, KUDU_RANGES: ranges } = withDefaults(KUDU_OPTIONS, options);
  const texts = splitList(given);
  if (texts.length === 0 && ranges === 1) return;
  if (table.rangeColumns.length === 0) throw new Invalid('it needs KUDU_RANGE_KEYS.');
  if (texts.length > 0 && ranges > 1) throw new Invalid('it cannot hold beside KUDU_RANGE_SPLITS. Remove one.');
  splitValues(table, texts);
}
