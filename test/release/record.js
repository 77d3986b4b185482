// Writes test/fixtures/release from a built checkout of the release: `node test/release/record.js CHECKOUT`.
// The fixtures stand for what users have on their disks, so never record them again from a later build.
// A run that is already recorded is left as it is.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { valueDigests } from '../support/values.js';
import * as names from './public-names.js';
import { copyModels, FIXTURES, OUTPUT, saveRun } from './stored-runs.js';

const release = resolve(process.argv[2]);
const scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'rowmill-record-')));

// With one row in an iteration a shard has 100 rows, so even these small runs have several shards.
const ONE_TABLE = 'visits.yaml --rows 600 --rows-per-iteration 1 --sink csv,json,parquet,orc,avro';
const TABLES = 'club.yaml --rows-per-iteration 1 --sink csv,parquet';
const PACED = 'ticks.yaml --rate 10..30 --duration 2s --sink csv,parquet';
const UNBOUNDED = 'ticks.yaml --rate 20 --forever --sink csv';

/** Together with the defaults, these are all the codecs of the release. */
const CODECS = {
  deflate: '--gzip --set PARQUET_COMPRESSION=gzip --set ORC_COMPRESSION=zlib --set AVRO_COMPRESSION=deflate',
  zstd: '--set PARQUET_COMPRESSION=zstd --set ORC_COMPRESSION=zstd --set AVRO_COMPRESSION=zstd',
  other: '--set PARQUET_COMPRESSION=none --set ORC_COMPRESSION=none --set AVRO_COMPRESSION=snappy',
};

/** Each run gets its `signal` when its journal has that many `receipts`. */
const RUNS = [
  { name: 'format-1-finished', args: ONE_TABLE },
  { name: 'format-1-interrupted', args: ONE_TABLE, signal: 'SIGINT', receipts: 2 },
  { name: 'format-1-killed', args: ONE_TABLE, signal: 'SIGKILL', receipts: 3 },
  { name: 'format-2-finished', args: TABLES },
  { name: 'format-2-interrupted', args: TABLES, signal: 'SIGINT', receipts: 3 },
  { name: 'format-2-killed', args: TABLES, signal: 'SIGKILL', receipts: 4 },
  { name: 'format-3-finished', args: PACED },
  { name: 'format-3-interrupted', args: PACED, signal: 'SIGINT', receipts: 1 },
  { name: 'format-3-killed', args: PACED, signal: 'SIGKILL', receipts: 1 },
  { name: 'format-3-unbounded-killed', args: UNBOUNDED, signal: 'SIGKILL', receipts: 2 },
  ...Object.entries(CODECS).flatMap(([codec, flags]) => [
    { name: `${codec}-finished`, args: `${ONE_TABLE} ${flags}` },
    { name: `${codec}-killed`, args: `${ONE_TABLE} ${flags}`, signal: 'SIGKILL', receipts: 3 },
  ]),
];

function journalIn(folder) {
  const path = join(folder, OUTPUT, '_run.manifest.receipts');
  const lines = fs.existsSync(path) ? fs.readFileSync(path, 'utf8').split('\n').slice(1, -1) : [];
  return lines.map((line) => JSON.parse(line));
}

const receiptsIn = (folder) => journalIn(folder).filter((line) => 'index' in line);
const manifestIn = (folder) => JSON.parse(fs.readFileSync(join(folder, OUTPUT, '_run.manifest'), 'utf8'));

/** Runs the release in a new folder, which it returns. */
async function runRelease({ args, signal, receipts }) {
  const folder = fs.mkdtempSync(join(scratch, 'run-'));
  copyModels(folder);
  const flags = `${args} --seed 7 --now 2026-01-31T12:00:00Z --threads 1 --out ${OUTPUT}`.split(' ');
  const child = spawn(process.execPath, [names.scriptIn(release, 'coordinator'), 'run', ...flags], {
    cwd: folder,
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const closed = once(child, 'close');
  if (signal) {
    while (child.exitCode === null && receiptsIn(folder).length < receipts) await yieldToEvents();
    child.kill(signal);
  }
  const [code] = await closed;
  if (!signal && code !== 0) throw new Error(`The release failed on ${args}.`);
  return folder;
}

function digestsIn(folder) {
  const output = join(folder, OUTPUT);
  const files = fs
    .readdirSync(output, { recursive: true })
    .filter((name) => !name.startsWith('_') && fs.statSync(join(output, name)).isFile());
  const digestOf = (name) =>
    createHash('sha256')
      .update(fs.readFileSync(join(output, name)))
      .digest('hex');
  return Object.fromEntries(files.sort().map((name) => [name, digestOf(name)]));
}

async function recordRun(run) {
  const folder = await runRelease(run);
  const { formatVersion, runId, shards } = manifestIn(folder);
  // An unbounded run resumes up to the rows that it had dispatched, so its clean run is one of that many rows.
  const dispatchedRows = journalIn(folder).findLast((line) => 'orderedRows' in line)?.orderedRows;
  const clean = await runRelease({ args: run.args.replace('--forever', `--rows ${dispatchedRows}`) });
  const rowsOf = (entries) => entries.reduce((sum, { rows }) => sum + rows, 0);
  const rows = rowsOf(manifestIn(clean).shards);
  const storedRows = rowsOf([...shards, ...receiptsIn(folder)]);
  // The signal came too late.
  if (run.signal && storedRows === rows) return recordRun(run);
  saveRun(run.name, folder);
  // Git keeps no empty folder, so the test makes these again.
  const emptyFolders = fs.readdirSync(join(folder, OUTPUT), { recursive: true }).filter((name) => {
    const path = join(folder, OUTPUT, name);
    return fs.statSync(path).isDirectory() && fs.readdirSync(path).length === 0;
  });
  const files = digestsIn(clean);
  const values = valueDigests(join(clean, OUTPUT), Object.keys(files));
  return { ...run, formatVersion, runId, rows, storedRows, emptyFolders, files, values };
}

/** Each exported type and each of its members, as a TypeScript type such as `RunOptions['sinks']`. */
function libraryTypes() {
  const text = fs.readFileSync(join(release, 'dist/coordinator/library/types.d.ts'), 'utf8');
  const membersIn = (body, indent) =>
    [...body.matchAll(new RegExp(`^ {${indent}}(?:readonly )?(\\w+)`, 'gm'))].map(([, member]) => member);
  return text.split(/^export (?:type|interface) /m).flatMap((body, n) => {
    if (n === 0) return [];
    const [type] = /^\w+/.exec(body);
    const inLists = [...body.matchAll(/^ {4}(\w+): \{\n((?: {8}.*\n)+) {4}\}\[\]/gm)].flatMap(([, list, element]) =>
      membersIn(element, 8).map((member) => `${type}['${list}'][number]['${member}']`),
    );
    return [type, ...membersIn(body, 4).map((member) => `${type}['${member}']`), ...inLists];
  });
}

/** The settings of `--on`, which are in no model and so not in the JSON Schema. YARN's logins are named as Solr's are. */
async function platformSettings(schemaNames) {
  const pages = ['running', 'yarn', 'kubernetes', 'security'].map((page) =>
    fs.readFileSync(join(release, `docs/${page}.md`), 'utf8'),
  );
  const documented = pages.join().match(/(?<=`)(launch|yarn|kubernetes|hadoop\.yarn)\.[a-z.]+(?=`)/g);
  const logins = schemaNames
    .flatMap((name) => /^settings\.(solr.*)/i.exec(name)?.[1] ?? [])
    .map((key) => key.replace('solr', 'yarn').replace('SOLR', 'YARN'));
  const keys = [...new Set([...documented, ...logins])].sort();
  const unknown = await names.unknownSettings(release, keys);
  return keys.filter((key) => !unknown.includes(key));
}

async function recordNames() {
  const help = await names.outputOf(release, 'coordinator', ['--help']);
  const subcommands = [...help.split('Commands:')[1].matchAll(/^ {2}(?!help)(\w+)/gm)].map(([, name]) => name);
  const programs = Object.keys(names.packageOf(release).bin);
  const commands = [...programs, ...subcommands.map((name) => `coordinator ${name}`)];
  const schema = await names.schemaNames(release);
  return {
    commands,
    commandLine: await names.commandLineNames(release, commands),
    schema,
    platformSettings: await platformSettings(schema),
    libraryExports: await names.libraryExports(release),
    libraryTypes: libraryTypes(),
    grpc: names.grpcNames(release),
    metrics: await names.metricNames(release),
  };
}

const save = (name, value) => fs.writeFileSync(join(FIXTURES, name), `${JSON.stringify(value, null, 2)}\n`);

try {
  save('names.json', await recordNames());
  const recorded = JSON.parse(fs.readFileSync(join(FIXTURES, 'runs.json'), 'utf8'));
  for (const run of RUNS) if (!recorded.some(({ name }) => name === run.name)) recorded.push(await recordRun(run));
  save('runs.json', recorded);
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
