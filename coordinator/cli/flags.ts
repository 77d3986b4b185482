import { randomInt } from 'node:crypto';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { type Clock, clockStartingAt } from '../../shared/generate/clock.js';
import { parseInstant } from '../../shared/model/dates.js';
import type { Setting } from '../../shared/model/settings.js';
import { isDecimal } from '../../shared/util/numbers.js';
import { formatProblems, Invalid, type Problem } from '../../shared/util/problems.js';

export interface SeedFlags {
  seed?: string;
  now?: number;
}

export function addSeedFlags(command: Command): Command {
  return command
    .option('--seed <text>', 'the same seed gives the same values (default: drawn at random)')
    .option('--now <iso>', "where the run's clock starts, such as 2026-01-31T12:00:00Z (default: now)", instant);
}

export function seedAndClock({ seed, now }: SeedFlags): { seed: string; clock: Clock } {
  return { seed: seed ?? String(randomInt(2 ** 47)), clock: clockStartingAt(now ?? Date.now()) };
}

function instant(text: string): number {
  try {
    return parseInstant(text);
  } catch (error) {
    throw error instanceof Invalid ? new InvalidArgumentError(error.message) : error;
  }
}

export interface SettingFlags {
  config?: string;
  set?: Setting[];
}

export function addSettingFlags(command: Command): Command {
  return command
    .option('--config <file>', 'a properties file of settings')
    .option('--set <key=value>', 'override an option, table name or config key; may be repeated', addSetting)
    .option('--kerberos-user <principal>', 'log in to every sink with Kerberos, as this principal')
    .option('--keytab <file>', 'log in to every sink with Kerberos, with these keys (default: the ticket cache)')
    .hook('preAction', addKerberosSettings);
}

function addKerberosSettings(command: Command): void {
  const { set = [], kerberosUser, keytab } = command.opts<SettingFlags & { kerberosUser?: string; keytab?: string }>();
  const given = [
    ...(kerberosUser ? [flagSetting('--kerberos-user', 'kerberos.user', kerberosUser)] : []),
    ...(keytab ? [flagSetting('--keytab', 'kerberos.keytab', keytab)] : []),
  ].map((setting) => ({ ...setting, overridesAll: true }));
  if (given.length > 0)
    command.setOptionValue('set', [flagSetting(given[0].location.file, 'kerberos.auth', 'true'), ...set, ...given]);
}

function addSetting(text: string, earlier: Setting[] = []): Setting[] {
  const equals = text.indexOf('=');
  if (equals < 1) throw new InvalidArgumentError('Write it as KEY=VALUE.');
  return [...earlier, flagSetting('--set', text.slice(0, equals).trim(), text.slice(equals + 1))];
}

export function flagSetting(flag: string, key: string, text: string): Setting {
  return { key, text, location: { file: flag } };
}

export function runOption(): Option {
  return new Option('--run <id>', "act on this run, even if a later one has taken its manifest's place");
}

export function addSinkFlag(command: Command): Command {
  return command.option(
    '--sink <name>',
    'csv, json, parquet, orc or avro, also after hdfs-, ozone- or s3-; or ozone, hive, impala, hbase, kudu, kafka, solr or null; may be repeated (default: csv)',
    addNames,
  );
}

export function addTableFlags(command: Command): Command {
  return command
    .option('--table <name>', "one of the model's Tables; may be repeated (default: all)", addNames)
    .option('--scale <factor>', 'multiply the row counts, as by 0.01 or 10', factor);
}

export function addNames(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',')];
}

function factor(text: string): number {
  const scale = isDecimal(text.trim()) ? Number(text) : Number.NaN;
  if (scale > 0 && Number.isFinite(scale)) return scale;
  throw new InvalidArgumentError('Give a number above 0, such as 0.01 or 10.');
}

export function printWarnings(warnings: readonly Problem[]): void {
  if (warnings.length > 0) console.error(formatProblems(warnings).join('\n'));
}

export function printNotice(message: string): void {
  console.error(`notice: ${message}`);
}
