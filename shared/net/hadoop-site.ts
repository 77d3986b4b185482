import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { XMLParser } from 'fast-xml-parser';
import { LIMITS } from '../model/limits.js';
import { messageOf } from '../util/errors.js';
import { Invalid } from '../util/problems.js';
import { readInput } from '../util/read-input.js';

/** Hadoop expands `${key}` at most this many times. */
const MAX_SUBSTITUTIONS = 20;

export interface Site {
  path: string;
  get(key: string): string | undefined;
}

/** Reads a Hadoop `*-site.xml` from the `given` path, or else from the usual one if it exists. Throws `Invalid`. */
export function readSite(name: string, setting: string, given: string | undefined): Site | undefined {
  const system = name.startsWith('hbase') ? 'hbase' : 'hadoop';
  const path = given ?? join(process.env[`${system.toUpperCase()}_CONF_DIR`] || `/etc/${system}/conf`, name);
  if (given === undefined && !existsSync(path)) return undefined;
  try {
    const values = propertiesOf(readInput(path, LIMITS.configBytes, () => {}).text);
    return { path, get: (key) => substituted(values.get(key), values) || undefined };
  } catch (error) {
    throw new Invalid(`${setting}: ${path}: ${messageOf(error)}`);
  }
}

function propertiesOf(xml: string): Map<string, string> {
  const parser = new XMLParser({ parseTagValue: false, isArray: (tag) => tag === 'property' });
  const { configuration } = parser.parse(xml, true) as { configuration?: { property?: Record<string, unknown>[] } };
  if (configuration === undefined) throw new Error('it has no <configuration>.');
  return new Map(
    (configuration.property ?? []).flatMap(({ name, value }): [string, string][] =>
      typeof name === 'string' && typeof value === 'string' ? [[name, value]] : [],
    ),
  );
}

function substituted(value: string | undefined, values: Map<string, string>): string | undefined {
  let text = value;
  for (let round = 0; round < MAX_SUBSTITUTIONS; round++)
    text = text?.replace(/\$\{([^}$\s]+)}/, (whole, key: string) => values.get(key) ?? whole);
  return text;
}
