// Decides which of the files in a folder a run may replace. A name alone does not make a file Rowmill's.
import type { PrepareOptions } from '../replacing.js';
import type { FileLayout } from './file-layout.js';

export interface SortedFiles {
  /** This run writes these files, a manifest lists them, or they continue an unbroken series from number 0. */
  replaceable: string[];
  /** These have exactly the run's form of name, so readers would take them for its data. */
  strays: string[];
  /** These names are only like the run's, as with a date and time in place of the number. */
  lookalikes: string[];
}

export interface Surroundings extends Pick<PrepareOptions, 'firstShard' | 'recordedOutputs'> {
  /** This is set while it is not known how many files the run writes. */
  isOpen: boolean;
}

export async function sortFiles(
  layout: FileLayout,
  names: readonly string[],
  { firstShard = 0, recordedOutputs, isOpen }: Surroundings,
): Promise<SortedFiles> {
  const isWritten = (name: string): boolean => !isOpen && layout.writes(name, firstShard);
  const numbers = new Set(names.filter((name) => layout.hasExactForm(name)).map((name) => layout.numberOf(name)));
  const othersThanSeries = (candidates: readonly string[]): string[] => {
    const inSeries = seriesOf(numbers, layout.firstNumbers(firstShard));
    return candidates.filter((name) => !(layout.hasExactForm(name) && inSeries.has(layout.numberOf(name))));
  };
  let others = othersThanSeries(names).filter((name) => !isWritten(name));
  // Manifests are read only if a file is still in doubt.
  for (const { receipts, wrote } of others.length > 0 ? ((await recordedOutputs?.()) ?? []) : []) {
    const unlisted = new Set(others);
    for await (const { files } of receipts) for (const { name } of files) unlisted.delete(name);
    others = [];
    for (const name of unlisted) if (!(await wrote(name))) others.push(name);
  }
  const left = new Set(others);
  return {
    replaceable: names.filter((name) => !left.has(name)).sort(),
    strays: others.filter((name) => layout.hasExactForm(name)).sort(),
    lookalikes: others.filter((name) => !layout.hasExactForm(name)).sort(),
  };
}

function seriesOf(numbers: ReadonlySet<number>, starts: readonly number[]): Set<number> {
  const series = new Set<number>();
  for (const start of starts) for (let number = start; numbers.has(number); number++) series.add(number);
  return series;
}
