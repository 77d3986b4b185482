// Makes random rules over a fixed set of awkward fields, for comparing the expression trees with the evaluator.
import fc from 'fast-check';

const list = (...values) => ({ type: 'STRING', possible_values: values });

export const INPUTS = Object.entries({
  small: { type: 'INTEGER', min: 0, max: 6 },
  signed: { type: 'INTEGER', min: -20, max: 20 },
  wide: { type: 'INTEGER', min: -2147483648, max: 2147483647 },
  count: { type: 'INTEGER', min: 1, max: 100000 },
  maybe: { type: 'INTEGER', min: 0, max: 3000, null_rate: 0.3 },
  edge: { type: 'LONG', min: '9007199254740900', max: '9007199254741000' },
  long: { type: 'LONG' },
  large: { type: 'LONG', min: '-20000000000000000', max: '20000000000000000', null_rate: 0.1 },
  real: { type: 'FLOAT', min: -50, max: 50 },
  tiny: { type: 'FLOAT', min: 1e-30, max: 1e-29 },
  double: { type: 'DOUBLE', min: -1000, max: 1000 },
  price: { type: 'DECIMAL', precision: 8, scale: 3, min: -20, max: 2000 },
  huge: { type: 'DECIMAL', precision: 30, scale: 4, min: 0, max: '1000000000000' },
  flag: { type: 'BOOLEAN' },
  unsure: { type: 'BOOLEAN', null_rate: 0.3 },
  at: { type: 'DATETIME' },
  date: { type: 'DATE' },
  born: { type: 'BIRTHDATE' },
  bytes: { type: 'BYTES', length: 3 },
  token: { type: 'STRING', length: 20 },
  code: {
    type: 'STRING_REGEX',
    regex: '[ ,a,B,é]{1}[a,b,-,€]{3}[b,and more than a vector of bytes]{1}[x, ,Σ,é,😀]{1}',
    null_rate: 0.2,
  },
  digits: { type: 'STRING_REGEX', regex: '[-,0,1]{1}[0-9]{2}[.,0]{1}[0-9]{1}' },
  status: list('new', 'Paid', 'a,b', ' ', 'ΟΔΟΣ', '😀ß'),
  some: { ...list('a', 'b-c', ''), null_rate: 0.3 },
  rate: list('0.5', '-2', '12345678901234567890', '7'),
  truth: list('true', 'false'),
  half: { type: 'STRING', formula: '$count / 4' },
  size: { type: 'STRING', formula: "$count > 50000 ? 'large' : $flag ? '12' : null" },
}).map(([name, field]) => ({ name, ghost: true, ...field }));

const NAMES = INPUTS.map(({ name }) => name);
const NUMERIC = [
  'small',
  'signed',
  'wide',
  'count',
  'maybe',
  'real',
  'double',
  'price',
  'flag',
  'at',
  'half',
  'edge',
  'large',
];
const TEXTUAL = ['token', 'code', 'digits', 'status', 'some', 'size', 'born', 'bytes'];
const anyOf = (...values) => fc.constantFrom(...values.flat());
const words = (text) => anyOf(text.split(' '));
const field = (names) => anyOf(names).map((name) => `\${${name}}`);
const spelled = (spell, ...parts) => fc.tuple(...parts).map((values) => spell(...values));
const choice = (...arbitraries) => fc.oneof({ maxDepth: 3, depthIdentifier: 'rule' }, ...arbitraries);

const numberLeaf = fc.oneof(
  { weight: 4, arbitrary: field(NUMERIC) },
  { weight: 2, arbitrary: words('0 1 2 3 7 100 0.5 1.005 (-1) (-2.5) Math.random() x') },
  { weight: 1, arbitrary: words('1e15 9007199254740993 NaN Infinity Date.now() Math.PI null true y') },
  { weight: 1, arbitrary: field(NAMES) },
);
const textLeaf = fc.oneof(
  { weight: 3, arbitrary: field(TEXTUAL) },
  { weight: 2, arbitrary: anyOf("''", "'a'", "'-'", "'b-'", "' '", "'12'", "'é'", "'\\ud83d'", 'y') },
  { weight: 1, arbitrary: field(NAMES).map((name) => `'<${name}>'`) },
  { weight: 1, arbitrary: field(NAMES) },
);
const UNARY = 'abs round floor ceil trunc sign sqrt fround log exp sin cos log10 clz32';

const { number, text, test } = fc.letrec((tie) => {
  const [n, t, b] = [tie('number'), tie('text'), tie('test')];
  const any = fc.oneof(n, t, b);
  const position = fc.oneof(words('0 1 2 -1 -3 30 1.5'), n);
  return {
    number: choice(
      numberLeaf,
      { weight: 4, arbitrary: spelled((x, op, y) => `(${x} ${op} ${y})`, n, words('+ - * / % + * ?? ||'), n) },
      spelled((x, op, y) => `(${x} ${op} ${y})`, n, words('** & | ^ << >> >>> &&'), n),
      spelled((op, x) => `(${op}(${x}))`, words('- + ~'), any),
      spelled((name, x) => `Math.${name}(${x})`, words(UNARY), n),
      spelled((name, x, y) => `Math.${name}(${x}, ${y})`, words('min max pow atan2 hypot'), n, n),
      spelled((name, x) => `${name}(${x})`, words('Number parseInt parseFloat'), any),
      spelled((c, x, y) => `(${c} ? ${x} : ${y})`, b, n, any),
      spelled((s) => `${s}.length`, t),
      spelled((s, part) => `${s}.indexOf(${part})`, t, t),
      spelled((s, at) => `${s}.charCodeAt(${at})`, t, position),
      spelled((op, x) => `(x ${op} ${x})`, words('= += *= ??='), n),
      words('(x++) (--x)'),
    ),
    text: choice(
      textLeaf,
      { weight: 3, arbitrary: spelled((x, y) => `(${x} + ${y})`, t, any) },
      spelled((x, y) => `\`\${ (${x}) }-\${ (${y}) }\``, any, any),
      spelled((x) => `String(${x})`, any),
      spelled((s, name) => `${s}.${name}()`, t, words('toUpperCase toLowerCase trim trimStart trimEnd toString')),
      spelled((s, name, at) => `${s}.${name}(${at})`, t, words('slice substring substr charAt at repeat'), position),
      spelled((s, name, x, y) => `${s}.${name}(${x}, ${y})`, t, words('slice substring substr'), position, position),
      spelled(
        (s, name, x, y) => `${s}.${name}(${x}, ${y})`,
        t,
        words('padStart padEnd'),
        fc.oneof(words('9 25'), n),
        t,
      ),
      spelled((s, name, x, y) => `${s}.${name}(${x}, ${y})`, t, words('replace replaceAll concat'), t, t),
      spelled((s, by, at) => `${s}.split(${by})[${at}]`, t, t, position),
      spelled((s, at) => `${s}[${at}]`, t, position),
      spelled((at) => `['p', 'q', 3, null][${at}]`, n),
      spelled((x, places) => `(${x}).toFixed(${places})`, n, words('0 1 2 8 101')),
      spelled((c, x, y) => `(${c} ? ${x} : ${y})`, b, t, any),
      spelled((x, op, y) => `(${x} ${op} ${y})`, t, words('?? || &&'), t),
    ),
    test: choice(
      field(['flag', 'unsure', 'truth', 'maybe', 'some']),
      { weight: 3, arbitrary: spelled((x, op, y) => `(${x} ${op} ${y})`, n, words('< <= > >= == != === !=='), n) },
      spelled((x, op, y) => `(${x} ${op} ${y})`, any, words('< >= == != === !=='), any),
      spelled((x, op, y) => `(${x} ${op} ${y})`, b, words('&& ||'), b),
      spelled((name, x) => `${name}(${x})`, words('! Boolean isFinite isNaN'), any),
      spelled((s, name, part) => `${s}.${name}(${part})`, t, words('includes startsWith endsWith'), t),
    ),
  };
});

const value = fc.oneof(number, text, test);

const { statement } = fc.letrec((tie) => {
  const inner = tie('statement');
  const block = fc.array(inner, { maxLength: 3 }).map((statements) => statements.join(' '));
  const label = anyOf('0', '1', '2', 'true', "'a'", '${small}');
  const end = anyOf('break;', '', 'if (${flag}) break;');
  const clause = spelled((match, body, last) => `case ${match}: ${body} ${last}`, label, block, end);
  return {
    statement: fc.oneof(
      { maxDepth: 2 },
      spelled((start, x) => `${start} ${x};`, anyOf('', '', 'x =', 'y =', 'return'), value),
      spelled((c, body) => `if (${c}) { ${body} }`, test, block),
      spelled((c, body, other) => `if (${c}) { ${body} } else ${other}`, test, block, inner),
      spelled((kind, x, body) => `{ ${kind} x = ${x}; ${body} }`, words('let const'), value, block),
      spelled(
        (subject, before, usual, after) => `switch (${subject}) { ${before.join(' ')} ${usual} ${after.join(' ')} }`,
        fc.oneof(field(['small', 'maybe', 'some', 'flag']), value),
        fc.array(clause, { maxLength: 3 }),
        fc.oneof(
          anyOf(''),
          block.map((body) => `default: ${body}`),
        ),
        fc.array(clause, { maxLength: 1 }),
      ),
    ),
  };
});

const withVariables = (body) => `var x = \${signed}, y; ${body}`;
export const expressions = { number: number.map(withVariables), any: value.map(withVariables) };
export const programs = fc.array(statement, { minLength: 1, maxLength: 3 }).map((all) => withVariables(all.join(' ')));

const CONSTANTS = {
  flag: ['true', 'null'],
  unsure: ['false', 'null'],
  at: ['2023-01-01'],
  date: ['5000-06-01'],
  born: ['1980-01-01'],
  edge: ['9007199254740950', '9007199254740993'],
};
const comparison = fc.tuple(anyOf(NAMES), words('= != < > <= >='), fc.nat(99)).chain(([name, operator, pick]) => {
  const isText = [...TEXTUAL, 'rate', 'truth', 'half'].includes(name);
  const constants =
    CONSTANTS[name] ?? (isText ? ['paid', 'M', '12', '012.0', 'null', 'οδος'] : ['3', '0', '12.5', '50000']);
  return (pick < 25 ? field(NAMES) : anyOf(constants)).map((right) => `$${name}${operator}${right}`);
});
const joinedBy = (parts, separator) =>
  fc.array(parts, { minLength: 1, maxLength: 2 }).map((all) => all.join(separator));
const otherwise = fc.oneof(
  anyOf([{}, { default: '1' }]),
  expressions.any.map((formula) => ({ formula })),
  field(NAMES).map((name) => ({ injection: name })),
  spelled((first, second) => ({ injection: `${first}${second}` }), field(NAMES), field(NAMES)),
);

export const conditionals = spelled(
  (tests, last) => ({ ...Object.fromEntries(tests.map((condition, n) => [condition, ['0', '1', ''][n]])), ...last }),
  fc.array(joinedBy(joinedBy(comparison, ' & '), ' | '), { minLength: 1, maxLength: 3 }),
  otherwise,
);

export const resultTypes = fc.oneof(
  { weight: 2, arbitrary: anyOf({ type: 'STRING' }) },
  anyOf(
    ['DOUBLE', 'FLOAT', 'INTEGER', 'LONG', 'BOOLEAN', 'DATETIME', 'DATE', 'TIMESTAMP', 'BYTES'].map((type) => ({
      type,
    })),
  ),
  anyOf({ type: 'DECIMAL', precision: 12, scale: 2 }, { type: 'DECIMAL', precision: 25, scale: 1 }),
);
