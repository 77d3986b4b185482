import { UnreachableError } from '../util/errors.js';
import { THREAD_COUNTS } from '../util/thread-counts.js';
import { backoffMs, pause, REAL_TIMERS, type Timers } from '../util/timers.js';

/** A fault that a retry may get past, such as a busy server, a lost connection or a leader that has moved. */
export class RetriableError extends Error {}

/** The server has said that it is too busy. */
export class ThrottledError extends RetriableError {}

/** A wait that is part of the protocol, and so is not counted as a retry. */
export class RoutineWait extends RetriableError {}

/** A server that is busy is soon free again, so the waits start short. */
const FIRST_WAIT_MS = 20;
/** Kafka asks for a routine wait after nearly every commit, and its length delays the rows of a paced run. */
const FIRST_ROUTINE_WAIT_MS = 2;

/** Retries `attempt` with backoff until the deadline. `attempt` gets its number, from 0, and the time left. */
export async function untilDeadline<T>(
  timeoutMs: number,
  attempt: (tries: number, leftMs: number) => Promise<T>,
  timers: Timers = REAL_TIMERS,
): Promise<T> {
  const deadline = timers.now() + timeoutMs;
  for (let tries = 0; ; tries++) {
    try {
      return await attempt(tries, Math.max(1, deadline - timers.now()));
    } catch (error) {
      if (!(error instanceof RetriableError)) throw error;
      const isRoutine = error instanceof RoutineWait;
      const wait = backoffMs(timers, tries + 1, isRoutine ? FIRST_ROUTINE_WAIT_MS : FIRST_WAIT_MS);
      if (timers.now() + wait >= deadline)
        throw new UnreachableError(
          `gave up after ${Math.round(timeoutMs / 1000)} s and ${tries + 1} tries: ${error.message}`,
        );
      if (!isRoutine) THREAD_COUNTS.retries++;
      if (error instanceof ThrottledError) THREAD_COUNTS.pushbacks++;
      await pause(timers, wait);
    }
  }
}
