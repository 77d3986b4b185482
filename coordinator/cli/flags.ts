// Declares the flags that several commands share, and turns parsed flags into the options of a request.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { parseInstant } from '../../shared/model/dates.js';
import type { Setting } from '../../shared/model/settings.js';
import { isDecimal } from '../../shared/util/numbers.js';
import { formatProblems, Invalid, type Problem } from '../../shared/util/problems.js';
import { ANYWHERE } from '../prepare/roots.js';
import { RUN_OPTIONS } from '../prepare/settings.js';
import { settingFrom } from '../service/inputs.js';
import {
  type Caller,
  DEFAULTS,
  type Operation,
  type Options,
  type OptionsOf,
  optionsFor,
} from '../service/requests.js';

/** Four flags are named otherwise than their options. */
export interface Flags extends Omit<Options, 'sinks' | 'tables' | 'settings' | 'runId'> {
  sink?: string[];
  table?: string[];
  set?: Setting[];
  run?: string;
  json?: boolean;
}

export function optionsOfFlags<Name extends Operation>(operation: Name, flags: Flags): OptionsOf<Name> {
  const { sink: sinks, table: tables, set: settings, run: runId } = flags;
  return optionsFor(operation, { ...flags, sinks, tables, settings, runId });
}

/** A command's time counts from the start of its process. */
export const COMMAND_LINE: Caller = { access: ANYWHERE, startedAt: 0, ownsProcess: true, onWarnings: printWarnings };

/** Makes a flag's parser of a function that throws `Invalid`. */
export function flagParser<T>(parse: (text: string, earlier?: T) => T): (text: string, earlier?: T) => T {
  return (text, earlier) => {
    try {
      return parse(text, earlier);
    } catch (error) {
      throw error instanceof Invalid ? new InvalidArgumentError(error.message) : error;
    }
  };
}

export function addSeedFlags(command: Command): Command {
  return command.option('--seed <text>', 'the same seed gives the same values (default: drawn at random)').option(
    '--now <iso>',
    "where the run's clock starts, such as 2026-01-31T12:00:00Z (default: now)",
    flagParser<number>((text) => parseInstant(text)),
  );
}

export function addSettingFlags(command: Command): Command {
  return command
    .option('--config <file>', 'a properties file of settings')
    .option('--set <key=value>', 'override an option, table name or config key; may be repeated', addSetting)
    .option('--kerberos-user <principal>', 'log in to every sink with Kerberos, as this principal')
    .option('--keytab <file>', 'log in to every sink with Kerberos, with these keys (default: the ticket cache)');
}

function addSetting(text: string, earlier: Setting[] = []): Setting[] {
  const equals = text.indexOf('=');
  if (equals < 1) throw new InvalidArgumentError('Write it as KEY=VALUE.');
  return [...earlier, settingFrom('--set', text.slice(0, equals).trim(), text.slice(equals + 1))];
}

export function outOption(): Option {
  const folder = RUN_OPTIONS.LOCAL_FILE_PATH.default;
  return new Option('--out <dir>', `the output folder (default: the model's LOCAL_FILE_PATH, or else ${folder})`);
}

export function runOption(): Option {
  return new Option('--run <id>', "act on this run, even if a later one has taken its manifest's place");
}

export function addSinkFlag(command: Command): Command {
  return command.option(
    '--sink <name>',
    `csv, json, parquet, orc or avro, also after hdfs-, ozone- or s3-; or ozone, hive, impala, hbase, kudu, kafka, solr or null; may be repeated (default: ${DEFAULTS.sinks.join()})`,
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
