// Handles the server's address and token, for both the server and its clients.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isIPv4 } from 'node:net';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileFault, RunError, UsageError } from '../../shared/util/errors.js';
import { readFlagFile } from '../../shared/util/flag-file.js';
import { makeFolder } from '../../shared/util/folders.js';

export const DEFAULT_ADDRESS = '127.0.0.1:7420';

export interface Endpoint {
  /** An IPv6 address has its brackets. */
  host: string;
  port: number;
  isLoopback: boolean;
  /** This is true if the address was written with https://. */
  asksForTls: boolean;
}

export function parseEndpoint(flag: string, text: string): Endpoint {
  const [, scheme, host, port] = /^(https?:\/\/)?(\[[\da-f:.]+\]|[\w.-]+):(\d{1,5})\/?$/i.exec(text) ?? [];
  if (!host || Number(port) > 65_535)
    throw new UsageError(`${flag} takes a host and port, such as ${DEFAULT_ADDRESS}.`);
  const isLoopback = ['localhost', '[::1]'].includes(host.toLowerCase()) || (isIPv4(host) && host.startsWith('127.'));
  return { host, port: Number(port), isLoopback, asksForTls: scheme?.toLowerCase() === 'https://' };
}

/** Gives the user's token, if there is one. It is never a flag's value, since anyone can read a command line. */
export function givenToken(tokenFile: string | undefined): string | undefined {
  const text = tokenFile ? readFlagFile('--token-file', tokenFile).toString() : process.env.ROWMILL_SERVER_TOKEN;
  if (!text && !tokenFile) return undefined;
  if (/^[!-~]+$/.test(text!.trim())) return text!.trim();
  throw new UsageError(`${tokenFile ?? 'ROWMILL_SERVER_TOKEN'} must hold one word of ASCII, the token.`);
}

/** A server on loopback leaves its random token in this file, for its own user's commands. */
export function localTokenPath(port: number): string {
  return join(process.env.XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'rowmill', `server-${port}.token`);
}

export function readLocalToken(port: number): string | undefined {
  try {
    return readFileSync(localTokenPath(port), 'utf8').trim();
  } catch {
    return undefined;
  }
}

/** Gives a function that removes the file again. */
export function leaveLocalToken(port: number, token: string): () => void {
  const path = localTokenPath(port);
  const remove = (): void => rmSync(path, { force: true });
  try {
    makeFolder(dirname(path));
    remove();
    writeFileSync(path, `${token}\n`, { mode: 0o600, flag: 'wx' });
  } catch (error) {
    throw new RunError(`cannot write ${path}: ${fileFault(error)}. Set ROWMILL_SERVER_TOKEN instead.`);
  }
  return remove;
}
