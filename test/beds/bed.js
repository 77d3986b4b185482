import { spawn } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

/**
 * Runs a bed's script, which takes a folder last and prints `READY key=value…`. Gives those keys, the `folder`,
 * `stop`, and `restart`, which kills it and starts it again on the same folder.
 */
export function startBed(script, args = [], env = {}) {
  // Another process may take a port between the bed choosing it and listening on it.
  return startInNewFolder(script, args, env).catch((error) => {
    if (!error.message.includes('Address already in use')) throw error;
    return startInNewFolder(script, args, env);
  });
}

async function startInNewFolder(script, args, env) {
  const folder = mkdtempSync(join(tmpdir(), 'rowmill-bed-'));
  let end;
  let signal;
  const start = () => {
    const child = spawn(join(import.meta.dirname, script), [...args, folder], {
      env: { ...process.env, ...env },
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    const exited = new Promise((resolve) => child.once('exit', resolve));
    signal = (name) => child.kill(name);
    end = (name) => {
      child.kill(name);
      return exited;
    };
    return readyKeys(child, join(folder, 'log'));
  };
  return {
    ...(await start()),
    folder,
    signal: (name) => signal(name),
    async restart() {
      await end('SIGKILL');
      await start();
    },
    async stop() {
      await end('SIGTERM');
      rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}

async function readyKeys(child, log) {
  for await (const line of createInterface(child.stdout))
    if (line.startsWith('READY '))
      return Object.fromEntries([...line.matchAll(/(\w+)=(\S*)/g)].map(([, ...pair]) => pair));
  const lastWords = existsSync(log) ? readFileSync(log, 'utf8').slice(-1500) : '';
  throw new Error(`${child.spawnargs.join(' ')} did not start:\n${lastWords}`);
}
