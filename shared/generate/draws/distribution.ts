import { KeyIndex } from '../../model/keys.js';
import { anyCaseSchema, type Option, option, scalarText } from '../../model/options.js';
import { hint } from '../../model/suggest.js';
import type { SyntaxNode } from '../../model/syntax-tree.js';
import { Invalid, quoted } from '../../util/problems.js';

const PARAMETERS = {
  uniform: [],
  normal: ['mean', 'stddev'],
  lognormal: ['mean', 'stddev', 'mu', 'sigma'],
  exponential: ['mean', 'rate'],
  zipf: ['exponent'],
} as const;

type Parameter = (typeof PARAMETERS)[keyof typeof PARAMETERS][number];

/** The parameters are still text, since what they mean depends on the field's type. */
export type Distribution = { type: keyof typeof PARAMETERS } & Partial<Record<Parameter, string>>;

const TYPES = Object.keys(PARAMETERS) as Distribution['type'][];
const TYPE = option.choice('', TYPES);
const ALL_PARAMETERS = [...new Set(Object.values(PARAMETERS).flat())];
const KEYS = new KeyIndex(['type', ...ALL_PARAMETERS].map((key) => [key]));

/** The option is read as its entries. A bare name stands for that distribution with its defaults. */
export const DISTRIBUTION: Option<[string, string][]> = {
  schema: {
    description: 'How the values are spread, such as {"type": "normal", "mean": 40, "stddev": 10}.',
    anyOf: [
      anyCaseSchema(TYPES),
      {
        type: 'object',
        required: ['type'],
        additionalProperties: false,
        properties: {
          type: anyCaseSchema(TYPES),
          ...Object.fromEntries(ALL_PARAMETERS.map((key) => [key, { type: ['number', 'string'] }])),
        },
      },
    ],
  },
  read: (node) => (node.kind === 'object' ? readEntries(node) : [['type', TYPE.read(node)]]),
};

function readEntries({ entries }: SyntaxNode & { kind: 'object' }): [string, string][] {
  const typeNode = entries.findLast(({ key }) => KEYS.find(key) === 'type')?.value;
  if (!typeNode) throw new Invalid(`it has no type. Choose from: ${TYPES.join(', ')}.`);
  const type = TYPE.read(typeNode);
  const known: readonly string[] = PARAMETERS[type];
  return entries.map(({ key, value }) => {
    const name = KEYS.find(key) ?? '';
    if (name === 'type') return [name, type];
    if (known.includes(name)) return [name, scalarText(value).trim()];
    throw new Invalid(`${type} has no ${quoted(key)}. ${known.length > 0 ? hint(key, known) : 'Remove it.'}`);
  });
}

/** Gives nothing for a uniform distribution. */
export function distributionOf(entries: readonly [string, string][] | undefined): Distribution | undefined {
  const distribution = entries && (Object.fromEntries(entries) as Distribution);
  return distribution?.type === 'uniform' ? undefined : distribution;
}
