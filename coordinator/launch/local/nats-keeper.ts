// A small process that stands between the coordinator and its private nats-server. The server cannot notice that
// the coordinator has died; this does, when its stdin closes, and then stops the server and removes its files.
// It prints one line: the port, or why the server did not start.
import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

function keep([binary, host, givenPort]: string[], token: string): void {
  const folder = mkdtempSync(join(tmpdir(), 'rowmill-nats-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  // The token goes in a private file, since anyone can read a command line.
  const config = join(folder, 'nats.conf');
  writeFileSync(config, `authorization { token: "${token}" }\n`, { mode: 0o600 });
  const server = spawn(binary, ['-c', config, '-js', '-a', host, '-p', givenPort, '-sd', folder], {
    stdio: ['ignore', 'ignore', 'pipe'],
    // The server's load is light, and Go's idle threads would spin on the cores that generate rows.
    env: { ...process.env, GOMAXPROCS: '1' },
  });

  let port: string | undefined;
  let lastLine = 'it printed nothing';
  createInterface(server.stderr).on('line', (line) => {
    lastLine = line;
    port ??= /client connections on \S+:(\d+)/.exec(line)?.[1];
    if (line.includes('Server is ready')) console.log(port);
  });
  server.on('error', (error) => fail(error.message));
  server.on('close', () => fail(lastLine));

  const stop = (): void => void server.kill('SIGKILL');
  process.stdin.on('close', stop).resume();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, stop);
}

function fail(reason: string): void {
  process.stdout.write(`${reason}\n`, () => process.exit(1));
}

process.stdout.on('error', () => {});
try {
  keep(process.argv.slice(2), process.env.ROWMILL_NATS_TOKEN ?? '');
} catch (error) {
  fail(String(error));
}
