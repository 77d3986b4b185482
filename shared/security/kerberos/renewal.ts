import { execFile } from 'node:child_process';
import { GssCredential } from './gss.js';

const SHORTEST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 3_600_000;

/**
 * Renews the user's ticket with `kinit -R`, as Hadoop does, whenever about half of its remaining life has passed. If
 * that fails, the ticket works until it expires, and the next login reports the expiry.
 */
export function keepRenewed(principal: string): void {
  const endOfTicket = (): number => {
    try {
      return Date.now() + 1000 * GssCredential.cached(principal).secondsLeft;
    } catch {
      return 0;
    }
  };
  const wait = (): void => {
    const end = endOfTicket();
    // Threads and workers share the cache, so they wake at different times and only the first renews it.
    const ms = end > Date.now() ? (end - Date.now()) * (0.4 + 0.2 * Math.random()) : 20 * SHORTEST_WAIT_MS;
    const renew = (): void => {
      if (end <= Date.now() || endOfTicket() > end + 2000) wait();
      else execFile('kinit', ['-R', '--', principal], { timeout: 60_000 }, wait);
    };
    setTimeout(renew, Math.min(Math.max(ms, SHORTEST_WAIT_MS), LONGEST_WAIT_MS)).unref();
  };
  wait();
}
