// Lists the names that users of a built checkout depend on. Each list is read as a user would find it, and never from
// the source, so the same code describes the release and today's build.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import protobuf from 'protobufjs';
import { FIXTURES } from './stored-runs.js';

export const packageOf = (root) => JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
export const scriptIn = (root, program) => join(root, packageOf(root).bin[program]);

async function nodeOutput(root, args) {
  return (await promisify(execFile)(process.execPath, args, { cwd: root, maxBuffer: 1 << 26 })).stdout;
}

export const outputOf = (root, program, args) => nodeOutput(root, [scriptIn(root, program), ...args]);

const sortedSet = (names) => [...new Set(names)].sort();

/** The arguments, flags and environment variables in the help of each command, such as `coordinator run`. */
export async function commandLineNames(root, commands) {
  const lists = commands.map(async (command) => {
    const [program, ...subcommand] = command.split(' ');
    const help = await outputOf(root, program, [...subcommand, '--help']);
    const usage = /^Usage: \S+ (.*)/m.exec(help)[1].split(' ');
    // A command that is unknown prints the help of the program.
    if (!subcommand.every((word) => usage.includes(word))) return [];
    const positional = usage.filter((word) => /^[<[]/.test(word) && word !== '[options]');
    // A flag starts its line, under any heading. The wrapped lines of a description are indented further.
    const flags = [...help.matchAll(/^ {1,8}(?:(-\w), )?(--[\w-]+)(?: ([<[]))?/gm)].flatMap(
      ([, short, long, bracket]) => [
        ...(short ? [short] : []),
        long + ({ '<': ' <value>', '[': ' [value]' }[bracket] ?? ''),
      ],
    );
    const variables = help.match(/\bROWMILL_[A-Z_]+/g) ?? [];
    const names = [...positional.map((word, n) => `argument ${n + 1} ${word}`), ...flags, ...variables];
    return [command, ...names.map((name) => `${command}: ${name}`)];
  });
  return sortedSet((await Promise.all(lists)).flat());
}

/** Every key and every listed choice of the JSON Schema, as in `settings.KUDU_OPERATION=upsert`. */
export async function schemaNames(root) {
  const schema = JSON.parse(await outputOf(root, 'coordinator', ['schema']));
  const definitions = Object.entries(schema.definitions).flatMap(([name, node]) => namesUnder(node, name));
  return sortedSet([...namesUnder(schema, 'model'), ...definitions]);
}

function namesUnder(node, path) {
  if (typeof node !== 'object') return [];
  const choices = (node.enum ?? []).map((choice) => `${path}=${choice}`);
  const keys = Object.entries(node.properties ?? {}).flatMap(([key, child]) => [
    `${path}.${key}`,
    ...namesUnder(child, `${path}.${key}`),
  ]);
  const parts = [node.anyOf, node.oneOf, node.allOf, node.items, node.additionalProperties].flat();
  // The keys of one field type stand under a condition on `type`.
  const ofType = node.then ? namesUnder(node.then, `${path}(${typeIn(node.if)})`) : [];
  return [...choices, ...keys, ...parts.flatMap((part) => namesUnder(part, path)), ...ofType];
}

function typeIn(condition) {
  const { type } = condition.properties;
  return [type, ...(type.anyOf ?? [])].flatMap((each) => each.enum ?? [])[0];
}

/** Those of the keys that `--set` refuses as unknown. */
export async function unknownSettings(root, keys) {
  const args = ['validate', join(FIXTURES, 'models/ticks.yaml'), ...keys.flatMap((key) => ['--set', `${key}=1`])];
  const problems = await outputOf(root, 'coordinator', args).catch(({ stderr }) => stderr);
  return keys.filter((key) => problems.includes(`unknown key "${key}"`));
}

/** The values that `import … from 'rowmill'` gives. */
export async function libraryExports(root) {
  const script = "console.log(Object.entries(await import('rowmill')).map(([k, v]) => `${typeof v} ${k}`).join())";
  return sortedSet((await nodeOutput(root, ['--input-type=module', '--eval', script])).trim().split(','));
}

/** Each RPC with its types, and each field and enum value with its number. */
export function grpcNames(root) {
  const source = readFileSync(join(root, 'coordinator/api/rowmill.proto'), 'utf8');
  const streamed = (isStream, type) => (isStream ? `stream ${type}` : type);
  const describe = (node) => [
    ...(node.methodsArray ?? []).map(
      (rpc) =>
        `rpc ${rpc.fullName}(${streamed(rpc.requestStream, rpc.requestType)}) returns (${streamed(rpc.responseStream, rpc.responseType)})`,
    ),
    ...(node.fieldsArray ?? []).map((field) => {
      const type = field.map ? `map<${field.keyType}, ${field.type}>` : field.type;
      const label = field.repeated ? 'repeated ' : field.partOf ? 'optional ' : '';
      return `field ${field.fullName} = ${field.id}, ${label}${type}`;
    }),
    ...Object.entries(node.values ?? {}).map(([name, number]) => `enum ${node.fullName}.${name} = ${number}`),
    ...(node.nestedArray ?? []).flatMap(describe),
  ];
  return sortedSet(describe(protobuf.parse(source, { keepCase: true }).root));
}

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** The text at that address, once it is served and has the pattern. */
async function pageWith(url, pattern) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(50)) {
    const text = await fetch(url).then(
      (response) => response.text(),
      () => '',
    );
    if (pattern.test(text)) return text;
  }
  throw new Error(`${url} did not serve ${pattern} within a minute.`);
}

/** The type and the labels of each metric that a coordinator and a worker serve during a paced run. */
export async function metricNames(root) {
  const folder = mkdtempSync(join(tmpdir(), 'rowmill-metrics-'));
  const [natsPort, monitorPort, coordinatorPort, workerPort] = await freePorts(4);
  const children = [];
  const start = (program, args) => {
    const child = spawn(program, args.map(String), { cwd: folder, stdio: 'ignore' });
    children.push({ child, closed: once(child, 'close') });
  };
  try {
    const listen = ['--addr', '127.0.0.1', '--port', natsPort, '--http_port', monitorPort];
    start(join(root, 'dist/bin/nats-server-linux-x64'), ['--jetstream', '--store_dir', folder, ...listen]);
    await pageWith(`http://127.0.0.1:${monitorPort}/healthz`, /"ok"/);
    const nats = ['--nats', `nats://127.0.0.1:${natsPort}`];
    const run = ['run', join(FIXTURES, 'models/ticks.yaml'), '--sink', 'null', '--rate', 100, '--duration', '2m'];
    start(process.execPath, [scriptIn(root, 'worker'), ...nats, '--threads', 1, '--metrics', workerPort]);
    start(process.execPath, [scriptIn(root, 'coordinator'), ...run, ...nats, '--metrics', coordinatorPort]);
    const pages = [coordinatorPort, workerPort].map((port) =>
      pageWith(`http://127.0.0.1:${port}/metrics`, /rows_total\{.*\} [1-9]/),
    );
    const text = (await Promise.all(pages)).join('\n');
    const types = [...text.matchAll(/^# TYPE (.*)/gm)].map(([, nameAndType]) => nameAndType);
    const labels = [...text.matchAll(/^(\w+)\{(.*)\}/gm)].flatMap(([, name, list]) =>
      [...list.matchAll(/(\w+)="/g)].map(([, label]) => `${name}{${label}}`),
    );
    return sortedSet([...types, ...labels]);
  } finally {
    for (const { child } of children) child.kill('SIGKILL');
    await Promise.all(children.map(({ closed }) => closed));
    rmSync(folder, { recursive: true, force: true });
  }
}
