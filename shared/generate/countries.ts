import { option } from '../model/options.js';
import { hint } from '../model/suggest.js';
import { Invalid, quoted } from '../util/problems.js';
import { allTexts } from '../util/text-list.js';
import type { Resources } from './field-type.js';

export const countryFilters = option.list('Draw only from these countries, by name or ISO code.');

/** The names of cities and countries match whatever their letter case and accents. */
export function foldName(name: string): string {
  return name.trim().normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
}

const WANTED = 1;
const FOUND = 2;

export class Countries {
  readonly codes: readonly string[];
  private readonly codeByName = new Map<string, string>();

  constructor(private readonly resources: Resources) {
    this.codes = allTexts(resources.builtIn('countries.code'));
    allTexts(resources.builtIn('countries.spellings')).forEach((spellings, row) => {
      for (const spelling of spellings.split('|')) this.codeByName.set(foldName(spelling), this.codes[row]);
    });
  }

  find(name: string): string | undefined {
    return this.codeByName.get(foldName(name));
  }

  require(name: string): string {
    const code = this.find(name);
    if (code !== undefined) return code;
    const advice = hint(name, allTexts(this.resources.builtIn('countries.name')));
    throw new Invalid(`filters: ${quoted(name)} matches no country. ${advice}`, 'filters');
  }

  /** Gives the rows of `dictionary` that belong to any of the countries named, or all its rows if none is. */
  rowsOf(dictionary: string, filters: readonly string[] = []): number[] {
    // Each code is two bytes, read as one number to spare a string for each of many rows.
    const { data } = this.resources.builtIn(`${dictionary}.code`);
    const wanted = filters.map((name) => Buffer.from(this.require(name)).readUInt16BE());
    const states = new Uint8Array(0x1_0000).fill(wanted.length === 0 ? WANTED : 0);
    for (const key of wanted) states[key] = WANTED;
    const rows: number[] = [];
    for (let at = 0; at < data.length; at += 2) {
      const key = (data[at] << 8) | data[at + 1];
      if (states[key] === 0) continue;
      states[key] = FOUND;
      rows.push(at / 2);
    }
    const absent = filters.find((_, n) => states[wanted[n]] !== FOUND);
    if (absent === undefined) return rows;
    const reason = `there are no ${dictionary} for it`;
    throw new Invalid(`filters: ${quoted(absent)} matches nothing: ${reason}. Remove it.`, 'filters');
  }
}
