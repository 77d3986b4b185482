import { Invalid } from '../../util/problems.js';

/** The form is `jdbc:hive2://hosts/database;key=value?key=value#key=value`, and Impala's has the same shape. */
export interface JdbcUrl {
  hosts: string;
  database: string;
  /** The names are in lower case. */
  parameters: Map<string, string>;
  /** These come after the `?`. */
  hiveSettings: Map<string, string>;
}

const SHAPE = /^(?:jdbc:)?(?:hive2?|impala):\/\/([^/;?#@]+)(?:\/([^;?#]*))?(;[^?#]*)?(?:\?([^#]*))?(?:#.*)?$/is;
/** A password reaches to the next semicolon, or to what looks like the URL's Hive settings. */
const SECRET = /;([\w.]*(?:password|pwd|secret|token|jwt)\w*)=((?:(?!\?\w+\.[\w.]+=)[^;])*)/gi;

/** It throws `Invalid`. The error leaves the text out, since it may hold a password. */
export function parseJdbcUrl(text: string): JdbcUrl {
  const [, hosts, database = '', parameters = '', hiveSettings = ''] = SHAPE.exec(text) ?? [];
  if (!hosts) throw new Invalid('it is not a URL such as jdbc:hive2://host:10000/database;user=name.');
  return {
    hosts,
    database,
    parameters: new Map(pairsIn(parameters).map(([key, value]) => [key.toLowerCase(), value])),
    hiveSettings: new Map(pairsIn(hiveSettings)),
  };
}

function pairsIn(text: string): [string, string][] {
  return [...text.matchAll(/([^;=]+)=([^;]*)/g)].map(([, key, value]) => [key.trim(), value]);
}

export function withoutSecrets(text: string): string {
  return text
    .trim()
    .replace(SECRET, '')
    .replace(/\?[\w.]*(password|secret|token)[^;]*;?/i, '?');
}

/** The keys are the ends of their options' names. Apache's and Cloudera's drivers name the parameters differently. */
export function secretsInUrl(text: string): Record<string, string> {
  const given = [...text.trim().matchAll(SECRET), ...text.matchAll(/;(sslTrustStore)=([^;?#]*)/gi)];
  const names = {
    password: /^(password|pwd)$/i,
    'truststore.location': /^sslTrustStore$/i,
    'truststore.password': /^(trustStorePassword|sslTrustStorePwd)$/i,
  };
  return Object.fromEntries(
    Object.entries(names).flatMap(([name, pattern]) =>
      given.filter(([, key]) => pattern.test(key)).map(([, , secret]) => [name, secret]),
    ),
  );
}
