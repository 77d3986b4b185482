import { option } from '../model/options.js';
import { Invalid, quoted } from '../model/problems.js';
import { hint } from '../model/suggest.js';
import { allTexts, type TextList } from '../model/text-list.js';
import type { Resources } from './field-type.js';

export const countryFilters = option.list('Draw only from these countries, by name or ISO code.');

/** Place names match whatever their letter case and accents. */
export function foldPlace(name: string): string {
  return name.trim().normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
}

/** The countries that ship with the package. Other dictionaries name a country by its two-letter code. */
export class Countries {
  readonly codes: string[];
  private readonly codeByName = new Map<string, string>();

  constructor(private readonly resources: Resources) {
    this.codes = allTexts(resources.builtIn('countries.code'));
    allTexts(resources.builtIn('countries.spellings')).forEach((spellings, row) => {
      for (const spelling of spellings.split('|')) this.codeByName.set(foldPlace(spelling), this.codes[row]);
    });
  }

  find(name: string): string | undefined {
    return this.codeByName.get(foldPlace(name));
  }

  require(name: string): string {
    const code = this.find(name);
    if (code !== undefined) return code;
    const advice = hint(name, allTexts(this.resources.builtIn('countries.name')));
    throw new Invalid(`filters: ${quoted(name)} matches no country. ${advice}`, 'filters');
  }

  /** The rows of `dictionary` that belong to any of the countries named, or all its rows if none is. */
  rowsOf(dictionary: string, filters: readonly string[] = []): number[] {
    const codes = this.resources.builtIn(`${dictionary}.code`);
    const keys = countryKeys(codes);
    const wanted = new Set(filters.map((name) => this.presentKey(name, keys, dictionary)));
    return [...keys.keys()].filter((row) => wanted.size === 0 || wanted.has(keys[row]));
  }

  private presentKey(name: string, keys: Uint16Array, dictionary: string): number {
    const key = Buffer.from(this.require(name)).readUInt16BE();
    if (keys.includes(key)) return key;
    throw new Invalid(
      `filters: ${quoted(name)} matches nothing: there are no ${dictionary} for it. Remove it.`,
      'filters',
    );
  }
}

/** Two letters as one number, which spares making a string for each of many rows. */
function countryKeys({ data }: TextList): Uint16Array {
  return new Uint16Array(data.length / 2).map((_, row) => (data[2 * row] << 8) | data[2 * row + 1]);
}
