/** A draft is a field as a model file has it, without its name. */
export interface FieldDraft {
  type: string;
  [option: string]: unknown;
}

const IN_US = { filters: ['US'] };
const regex = (pattern: string): FieldDraft => ({ type: 'STRING_REGEX', regex: pattern });
const listed = (...values: string[]): FieldDraft => ({ type: 'STRING', possible_values: values });

/** Each pattern sees a column's name as `_words_with_underscores_`. Of those that match, the first that fits counts. */
const TEXT_HINTS: [RegExp, FieldDraft][] = [
  [/_e_?mail(_address)?_$/, { type: 'EMAIL', ...IN_US }],
  [/_(tele)?phone_|_(mobile|fax|tel)_/, { type: 'PHONE' }],
  [/_ip_|_ipv4_/, { type: 'IP' }],
  [/_(uuid|guid)_$/, { type: 'UUID' }],
  [/_(last|family)_?name_|_surname_|_lname_/, { type: 'LAST_NAME', ...IN_US }],
  [/_(first|given|middle|full|nick|contact|customer|employee)_?name_|_fname_/, { type: 'NAME', ...IN_US }],
  [/_(user_?name|login)_$/, regex('[a-z]{7}[0-9]{3}')],
  [/_(company|employer|supplier|vendor|manufacturer|brand|organi[sz]ation)(_name)?_$/, { type: 'COMPANY' }],
  [/_(city|town)(_name)?_$/, { type: 'CITY', ...IN_US }],
  [/_(country|nation)(_name)?_$/, { type: 'COUNTRY' }],
  [/_country(_code)?_$/, listed('US', 'GB', 'DE', 'FR', 'ES', 'IN', 'JP', 'BR')],
  [/_(zip|zipcode|postcode|postal)_/, regex('[0-9]{5}')],
  [/_(address|street|addr)\d?_/, { type: 'ADDRESS' }],
  [/_(url|website|uri)_$/, regex('https://[a-z]{8}.example/[a-z]{6}')],
  [/_currency(_code)?_$/, listed('USD', 'EUR', 'GBP', 'JPY')],
  [/_(gender|sex)_$/, listed('F', 'M')],
  [/_status_$/, listed('active', 'pending', 'closed')],
  [/_(sku|code|ref)_$/, regex('[A-Z]{3}-[0-9]{5}')],
  [/_(date|day|dt|ds)_$/, { type: 'DATE_AS_STRING', pattern: 'yyyy-MM-dd', min: '2020-01-01', max: '2025-12-31' }],
];

const NAMES_BY_TABLE: [RegExp, FieldDraft][] = [
  [/customer|user|person|people|employee|staff|author|member|student|patient|contact/, { type: 'NAME', ...IN_US }],
  [/compan|supplier|vendor|manufacturer|brand|organi[sz]ation/, { type: 'COMPANY' }],
  [/cit(y|ies)_$/, { type: 'CITY', ...IN_US }],
  [/countr(y|ies)_$|nations?_$/, { type: 'COUNTRY' }],
];

const NUMBER_HINTS: [RegExp, min: number, max: number][] = [
  [/_age_$/, 18, 90],
  [/_(year|yr)_$/, 2000, 2025],
  [/_month_$/, 1, 12],
  [/_day_$/, 1, 28],
  [/_hour_$/, 0, 23],
  [/_(lat|latitude)_$/, -90, 90],
  [/_(lon|lng|long|longitude)_$/, -180, 180],
  [/_(rating|stars)_$/, 1, 5],
  [/_(percent|percentage|pct|score)_$/, 0, 100],
  [/_(qty|quantity|count|units)_/, 1, 20],
  [/_(salary|income)_/, 20_000, 200_000],
  [/_(price|amount|cost|total|balance|fee|revenue)_/, 1, 1000],
];

export function wordsOf(name: string): string {
  return `_${name
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, '_')}_`;
}

export function textHints(table: string, column: string): FieldDraft[] {
  const words = wordsOf(column);
  const byTable = /^_(\w_)?name_$/.test(words)
    ? NAMES_BY_TABLE.filter(([pattern]) => pattern.test(wordsOf(table)))
    : [];
  return [...byTable, ...TEXT_HINTS.filter(([pattern]) => pattern.test(words))].map(([, field]) => field);
}

export function usualRange(column: string): [min: number, max: number] | undefined {
  const [, ...range] = NUMBER_HINTS.find(([pattern]) => pattern.test(wordsOf(column))) ?? [];
  return range.length === 2 ? (range as [number, number]) : undefined;
}
