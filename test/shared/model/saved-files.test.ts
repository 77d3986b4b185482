import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { csvOf, load } from '../../support/problems.js';

const ENCODINGS = {
  'a BOM': (text) => `\ufeff${text}`,
  'CRLF line ends': (text) => text.replaceAll('\n', '\r\n'),
  'CR line ends': (text) => text.replaceAll('\n', '\r'),
  'UTF-16LE': (text) => iconv.encode(text, 'utf-16le', { addBOM: true }),
  'UTF-16BE': (text) => iconv.encode(text, 'utf-16be', { addBOM: true }),
  'UTF-16 with no mark': (text) => iconv.encode(text, 'utf-16le'),
  'UTF-32': (text) => iconv.encode(text, 'utf-32le', { addBOM: true }),
  'Windows-1252': (text) => iconv.encode(text, 'windows-1252'),
};

describe('a model gives the same rows', () => {
  const CLEAN = `{
  "Fields": [
    {"name": "n", "type": "LONG", "min": 9007199254740993, "max": 9007199254741993},
    {"name": "m", "type": "INTEGER", "min": 10, "max": 1000, "ghost": false},
    {"name": "born", "type": "BIRTHDATE", "min": "2/1/1990", "max": "31/12/1999"},
    {"name": "code", "type": "STRINGAZ", "length": 3},
    {"name": "pay", "type": "STRING", "possible_values": ["5 €", "no", "010"]}
  ],
  "Options": [{"CSV_HEADER": false}]
}`;
  const YAML = `# a comment
Fields:
  - name: n
    type: LONG
    min: 9007199254740993
    max: 9007199254741993
  - {name: m, <<: &range {type: INTEGER, min: 10, max: 5}, max: 1000, ghost: no}
  - {name: born, type: BIRTHDATE, min: 1990-01-02, max: 31/12/1999}
  - {name: code, type: STRINGAZ, length: 3, formula: ~}
  - name: pay
    type: STRING
    possible_values: [5 €, no, 010]
Options:
  CSV_HEADER: False
`;
  const VARIANTS = {
    ...ENCODINGS,
    comments: (text) => `// mine\n${text.replace('"Options"', '/* "a": 1, */ "Options"')}`,
    'trailing commas': (text) => text.replace(']}\n  ]', ',],},\n  ]'),
    'other letter cases': (text) =>
      text.replace(/"(Fields|Options|name|type|min|CSV_HEADER|possible_values|LONG|STRINGAZ)"/g, (key) =>
        /[A-Z]/.test(key) ? key.toLowerCase() : key.toUpperCase(),
      ),
    'numbers and booleans in quotes': (text) => text.replace(/: (\d+|false)/g, ': "$1"'),
    'numbers written another way': (text) => text.replace('1000,', '1e3,').replace(': 10,', ': 10.0,'),
    'ISO dates': (text) => text.replace('2/1/1990', '1990-01-02').replace('31/12/1999', '1999-12-31T00:00:00Z'),
    "datagen's spellings": (text) =>
      text
        .replace('STRINGAZ', 'STRING_AZ')
        .replace('"min": "2', '"min_date": "2')
        .replace('[{"CSV_HEADER": false}]', '{"CSV_HEADER": false}'),
    'fields as an object': (text) =>
      text
        .replace('"Fields": [', '"Fields": {')
        .replace('\n  ],', '\n  },')
        .replace(/\{"name": ("\w+"), /g, '$1: {'),
  };

  test.each(Object.keys(VARIANTS))('with %s', async (variant) => {
    expect(VARIANTS[variant](CLEAN)).not.toEqual(CLEAN);
    expect(await csvOf({ 'm.json': VARIANTS[variant](CLEAN) })).toBe(await csvOf({ 'm.json': CLEAN }));
  });

  test.each(['m.yaml', 'm.YML', 'model'])('as YAML in %s', async (name) => {
    expect(await csvOf({ [name]: YAML })).toBe(await csvOf({ 'm.json': CLEAN }));
  });

  test.each(Object.keys(ENCODINGS))('as YAML with %s', async (variant) => {
    expect(await csvOf({ 'm.yaml': ENCODINGS[variant](YAML) })).toBe(await csvOf({ 'm.json': CLEAN }));
  });
});

describe('a lookup file', () => {
  const CLEAN = 'full name;note;price\nZoë;;5 €\nAl “Big” Ray;new;7\nBo;old;9\n';
  const model = (more = {}) => ({
    Fields: [
      { name: 'who', type: 'CSV', file: 'l.csv', field: 'full name', ...more },
      { name: 'note', type: 'LINK', link: '$who.note' },
      { name: 'price', type: 'LINK', link: '$who.price' },
    ],
  });
  const distinctRows = async (lookup, more) =>
    new Set((await csvOf({ 'm.json': model(more), 'l.csv': lookup })).split('\n').slice(1, -1));
  const VARIANTS = {
    ...ENCODINGS,
    ...Object.fromEntries(
      [',', '\t', '|', ', '].map((separator) => [
        `the separator ${JSON.stringify(separator)}`,
        (text) => text.replaceAll(';', separator),
      ]),
    ),
    'a sep= line': (text) => `sep=~\n${text.replaceAll(';', '~')}`,
    quotes: (text) => text.replace(/^.+$/gm, (line) => `"${line.replaceAll(';', '";"')}"`),
    'blank rows': (text) => `\n${text.replace('\nBo', '\n\n;;\n  \nBo')}\n\n`,
    'a title': (text) => `Staff, "2024 export;;\n\n${text}`,
    'a title that is the name of the column': (text) => `Full name\n${text}`,
    'a title that is padded to the width': (text) => `Full name;;\n${text}`,
    'case and spaces in the header': (text) => text.replace('full name;note;price', ' FULL_NAME ; Note;PRICE  '),
    'separators at the ends of lines': (text) => text.replaceAll('\n', ';\n'),
    'the header repeated': (text) => text.replace('Bo', 'full name;note;price\nBo'),
    'no last line end': (text) => text.trimEnd(),
  };

  test('gives its rows', async () => {
    expect(await distinctRows(CLEAN)).toEqual(new Set(['Zoë,"",5 €', 'Al “Big” Ray,new,7', 'Bo,old,9']));
  });

  test.each(Object.keys(VARIANTS))('gives the same rows with %s', async (variant) => {
    expect(await csvOf({ 'm.json': model(), 'l.csv': VARIANTS[variant](CLEAN) })).toBe(
      await csvOf({ 'm.json': model(), 'l.csv': CLEAN }),
    );
  });

  test('keeps separators, quotes, spaces and line breaks that are inside quotes', async () => {
    const rows = await csvOf({
      'm.json': model(),
      'l.csv': 'full name;note;price\n" a;b ";"say ""x""\nnow";5" nail\n',
    });
    expect(rows).toContain('\n a;b ,"say ""x""\nnow","5"" nail"\n');
  });

  test('of one column keeps its commas', async () => {
    const Fields = model().Fields.slice(0, 1);
    expect(await csvOf({ 'm.json': { Fields }, 'l.csv': 'full name\nRay, Al\n' })).toContain('\n"Ray, Al"\n');
  });

  test('in another code page is read once the model names it, and until then there is a warning', async () => {
    const lookup = iconv.encode('full name;note;price\nЮля;a;1\n', 'windows-1251');
    expect((await load({ 'm.json': model(), 'l.csv': lookup })).lines).toEqual([
      expect.stringMatching(/read as Windows-1252/),
    ]);
    expect(await distinctRows(lookup, { encoding: 'windows-1251' })).toEqual(new Set(['Юля,a,1']));
  });

  test.each([
    [`${CLEAN}Total: 3\n`, /line 5 has 1 of the header's 3 columns/],
    [`${CLEAN}a;b;1;5\n`, /line 5 has 4 of the header's 3 columns. Quote values/],
    [`title\n${CLEAN}"open;b;c\nd;e;f\n`, /line 6 is not valid CSV/],
    ['full name;note;note;price\na;b;c;d\n', /two columns called "note"/],
    ['full name,a|full name\nb,c|d\n', /splits at both/],
    ['full name;note;price\n', /a header but no rows/],
    ['', /it is empty/],
    [
      Buffer.concat([Buffer.from(CLEAN), Buffer.from('Ren\xe9;a;1\n', 'latin1')]),
      /line 5 does not fit the file's encoding/,
    ],
  ])('that is ambiguous or broken is refused with the cause (%#)', async (lookup, message) => {
    const { job, lines } = await load({ 'm.json': model(), 'l.csv': lookup });
    expect(job).toBeUndefined();
    expect(lines).toEqual([expect.stringMatching(message)]);
  });
});
