import { expect, test } from 'vitest';
import { parseProperties } from '../../../shared/model/properties.js';
import { formatProblems, Problems } from '../../../shared/util/problems.js';
import { range } from '../../support/statistics.js';

function parsed(text) {
  const problems = new Problems();
  const values = Object.fromEntries(parseProperties('c', text, problems).map((setting) => [setting.key, setting.text]));
  return { values, lines: formatProblems(problems.all) };
}

test("Java's syntax is read", () => {
  const text = '# one \\\n ! two\na=1\nb : 2\n c 3\nd=x,\\\r\n    y\ne\\ \\=f=\\u00e9\\t\\\\\nurl=a:b=c #d\na=last';
  expect(parsed(text)).toEqual({
    values: { a: 'last', b: '2', c: '3', d: 'x,y', 'e =f': 'é\t\\', url: 'a:b=c #d' },
    lines: [],
  });
});

test('references of both dialects resolve, in any order and at any depth', () => {
  expect(parsed('a=${b}\nb=${c}\nc=7\nurl=http://#{host}:#{a}/\nhost=h').values).toMatchObject({
    a: '7',
    url: 'http://h:7/',
  });
});

test('an unfilled slot counts as unset, and so does whatever refers to it', () => {
  const text =
    "user={{ user | default('') }}\nuri=hdfs://{{ ns }}:{{ port }}/\nhive.user=${user}\nurl=x/#{absent}\nempty=\nset=1";
  expect(parsed(text)).toEqual({ values: { set: '1' }, lines: [] });
});

test.each([
  ['x=1\na=${b}\nb=#{a}', /^c:2:1 .*cycle: a -> b -> a/],
  ['password=hunter\\u2', /^c:1:1 {2}\\u needs four hex digits/],
  [
    range(0, 40)
      .map((n) => `k${n}=\${k${n + 1}}`)
      .join('\n'),
    /nest deeper than the limit/,
  ],
  [
    `k0=xxxxxxxxxx\n${range(1, 20)
      .map((n) => `k${n}=${`#{k${n - 1}}`.repeat(10)}`)
      .join('\n')}`,
    /passes 16,000,000 characters/,
  ],
])('a fault is located, and no value is shown (%#)', (text, message) => {
  expect(parsed(text).lines).toEqual([expect.stringMatching(message)]);
  expect(parsed(text).lines[0]).not.toContain('hunter');
});
