import { describe, expect, test } from 'vitest';
import { encoded, NOW, rowsOf, valuesOf } from '../../support/generate.js';
import { expectEven, range } from '../../support/statistics.js';

function warningsOf(field) {
  const warnings = [];
  valuesOf(field, 1, { report: ({ message }) => warnings.push(message) });
  return warnings.join('\n');
}

describe('DATE', () => {
  test('is even over the whole seconds of its range, ends included', () => {
    const seconds = ['1969-12-31T23:59:58Z', '1969-12-31T23:59:59Z', '1970-01-01T00:00:00Z'];
    expectEven(
      valuesOf({ type: 'DATE', min_date: '1969-12-31T23:59:57.001Z', max_date: '1970-01-01 01:00:00.999+01:00' }, 3000),
      seconds,
    );
  });

  test('stays inside a one-minute range for a million values', () => {
    const text = encoded([{ name: 'd', type: 'DATE', min: '2024-02-29 23:59', max: '1/3/2024' }], 1_000_000).toString(
      'latin1',
    );
    const seen = [...new Set(text.split('\n').slice(1, -1))].sort((a, b) => (a < b ? -1 : 1));
    expect([seen[0], seen.at(-1), seen.length]).toEqual(['2024-02-29T23:59:00Z', '2024-03-01T00:00:00Z', 61]);
  });

  test('runs from 1970 to 9999 by default', () => {
    expectEven(
      valuesOf({ type: 'DATE' }, 20_000).map((value) => Math.floor((Number(value.slice(0, 4)) - 1970) / 803)),
      range(0, 9),
    );
  });

  test("with use_now is the run's clock", () => {
    expect(valuesOf({ type: 'DATE', use_now: 'true' }, 2, { firstRow: 999_999 })).toEqual([
      '2026-01-31T12:00:00Z',
      '2026-01-31T12:00:01Z',
    ]);
    expect(warningsOf({ type: 'DATE', use_now: true, min_date: '2020-01-01' })).toMatch(/bounds are ignored/);
  });

  test('is compared, injected and computed as an instant', () => {
    const fields = [
      { name: 'd', type: 'DATE', formula: 'Date.now() - 86400000' },
      { name: 'old', type: 'BOOLEAN', conditionals: { '$d<31/1/2026': 'true' } },
      { name: 'text', type: 'STRING', injection: 'at ${d}' },
    ];
    expect(rowsOf(fields, 1)).toEqual([{ d: '2026-01-30T12:00:00Z', old: true, text: 'at 2026-01-30T12:00:00Z' }]);
  });
});

describe('DATE_AS_STRING', () => {
  const printed = (pattern, iso) =>
    valuesOf({ type: 'DATE_AS_STRING', pattern, use_now: true }, 1, { now: Date.parse(iso) })[0];

  // The expected texts are what DateTimeFormatter gives on Java 17, in Locale.US and UTC.
  test.each([
    ["EEEE',' dd 'of' LLLL YYYY, 'at' h a", '2024-12-30T00:05:00Z', 'Monday, 30 of December 2025, at 12 AM'],
    ['yyyy_MM_dd-K a mm:ss.SSS ZZZ', '2024-02-14T12:56:09.070Z', '2024_02_14-0 PM 56:09.070 +0000'],
    ['yy M MMM MMMMM d D DDD', '1905-03-01T00:00:00Z', '05 3 Mar M 1 60 060'],
    ['E e w W Q QQQ QQQQ G', '2024-09-01T00:00:00Z', 'Sun 1 36 1 3 Q3 3rd quarter AD'],
    ['H k HH:mm[:ss] S SSSSSS X xxx z', '2024-01-01T00:00:00.129Z', '0 24 00:00:00 1 129000 Z +00:00 UTC'],
    ["h 'o''clock', ''yy é", '0001-01-01T13:00:00Z', "1 o'clock, '01 é"],
    [undefined, '9999-12-30T23:59:59Z', '9999-12-30T23:59:59Z'],
  ])('%s prints %s as Java does', (pattern, iso, expected) => expect(printed(pattern, iso)).toBe(expected));

  test('prints the instants that a DATE of the same name would hold', () => {
    const bounds = { min_date: '0001-01-01', max_date: '9999-12-31' };
    expect(valuesOf({ type: 'DATE_AS_STRING', ...bounds }, 20_000)).toEqual(
      valuesOf({ type: 'DATE', ...bounds }, 20_000),
    );
  });

  test('prints the weekday, the weeks and the short year of any instant', () => {
    const bounds = { min_date: '0001-01-01', max_date: '9999-12-31' };
    const expected = valuesOf({ type: 'DATE', ...bounds }, 20_000).map((iso) => {
      const date = new Date(iso);
      // A week belongs to the year of its Saturday.
      const saturday = new Date(+date + (6 - date.getUTCDay()) * 86_400_000);
      const newYear = new Date(saturday).setUTCMonth(0, 1);
      const week = Math.floor((saturday - newYear) / (7 * 86_400_000)) + 1;
      return `${date.toUTCString().slice(0, 3)} ${week} ${saturday.getUTCFullYear()} ${iso.slice(2, 4)}`;
    });
    expect(valuesOf({ type: 'DATE_AS_STRING', pattern: 'E w Y yy', ...bounds }, 20_000)).toEqual(expected);
  });

  test.each([
    ['MM/dd/yyyy', '02/03/2024'],
    ['d MMM yy, h:mm a', '12 Dec 21, 12:05 AM'],
    ['yyyy_MM_dd-K a mm:ss.SSS ZZZ', '2024_02_14-1 PM 56:59.000 +0000'],
  ])('min and max may be written in the pattern %s', (pattern, text) => {
    expect(valuesOf({ type: 'DATE_AS_STRING', pattern, min: text, max: text }, 1)).toEqual([text]);
  });

  test.each([
    ['yyyy-MM-ddTHH', /the letter T is not supported.*'T'/],
    ['HHH', /wrong number of letters/],
    ["h 'o", /never closed/],
  ])('%s is refused', (pattern, message) =>
    expect(() => printed(pattern, new Date(NOW).toISOString())).toThrow(message),
  );
});

describe('STRING_REGEX', () => {
  const values = (regex, count = 3000) => valuesOf({ type: 'STRING_REGEX', regex }, count);

  test.each([
    ['[A-C0-1]{1}', ['A', 'B', 'C', '0', '1']],
    ['[A,567,-6,&,e-mail,x-y]{1}', ['A', '567', '-6', '&', 'e-mail', 'x', 'y']],
    ['[a-b_]{1}', ['a', 'b', '_']],
    ['[0-1]{2}.[é-ê](1)', ['00.é', '01.é', '10.é', '11.é', '00.ê', '01.ê', '10.ê', '11.ê']],
    ['[a,b]{1}[a,b]{1}[a,b]{0}', ['aa', 'ab', 'ba', 'bb']],
  ])('%s draws evenly', (regex, outcomes) => expectEven(values(regex), outcomes));

  test('all else is literal, backslashes and quotes too', () => {
    expect(
      encoded([{ name: 'r', type: 'STRING_REGEX', regex: '"[7-7]{2}",\\[24\\]\\{4\\} (a|b)' }], 1).toString(),
    ).toBe('r\n"""77"",\\[24\\]\\{4\\} (a|b)"\n');
  });

  test.each([
    ['\\d{4}', /written out as it is/],
    ['[a-z]+', /written out as it is/],
    ['[abc]{2}', /always gives "abc" whole/],
  ])('%s, which looks like a real regular expression, is warned of', (regex, message) => {
    expect(warningsOf({ type: 'STRING_REGEX', regex })).toMatch(message);
  });

  test.each([
    ['[z-a]{1}', /runs backwards/],
    ['[]{1}', /nothing to draw from/],
    ['[a-z]{99999999999}', /limit of 16,000,000 bytes/],
    ['[!-\u{10ffff}]{1}', /limit of 100,000 choices/],
  ])('%s is refused', (regex, message) => expect(() => values(regex)).toThrow(message));
});
