import { spawn } from 'node:child_process';
import type { Readable } from 'node:stream';

const GRACE_MS = 5000;

/** A Node process that exits when its stdin closes, so it cannot outlive even a coordinator that is killed. */
export interface Child {
  readonly stdout: Readable;
  /** This resolves with a description of how the process ended. */
  readonly exited: Promise<string>;
  stop(): Promise<void>;
}

/** Starts a script, and writes `input` to its stdin once that resolves. */
export function startChild(
  script: string,
  args: string[],
  env: NodeJS.ProcessEnv = {},
  input?: Promise<string>,
): Child {
  // The child has its own process group, so Ctrl-C reaches only the coordinator, which shuts down in order.
  const child = spawn(process.execPath, [script, ...args], {
    env: { ...process.env, ...env },
    stdio: ['pipe', 'pipe', 'inherit'],
    detached: true,
    windowsHide: true,
  });
  const exited = new Promise<string>((resolve) => {
    child.on('error', (error) => resolve(error.message));
    child.on('exit', (code, signal) => resolve(signal ? `killed by ${signal}` : `exit code ${code}`));
  });
  // Closing the pipe of a child that has already gone is no fault.
  child.stdin.on('error', () => {});
  void input?.then(
    (text) => child.stdin.write(text),
    () => {},
  );
  return {
    stdout: child.stdout,
    exited,
    stop: async () => {
      child.stdin.end();
      const timer = setTimeout(() => child.kill('SIGKILL'), GRACE_MS);
      await exited;
      clearTimeout(timer);
    },
  };
}
