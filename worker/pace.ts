// Holds each batch of a paced run back until its last row is due.
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { type Clock, dueMs } from '../shared/generate/clock.js';
import { pause, type Timers } from '../shared/util/timers.js';

const LONGEST_SLEEP_MS = 200;
/** Native codecs free their buffers only when the event loop runs, which a thread that never waits would prevent. */
const BATCHES_PER_YIELD = 16;
/** On the main thread, signals, timers and the progress bar wait for the event loop too. */
const LONGEST_BUSY_MS = 20;

export interface WhileIdle {
  /** This is called before a wait, with the time at which it ends. */
  onIdle(untilMs: number): Promise<void>;
  /** This is called now and then during a wait, and may throw to end it. */
  onWake(): void;
}

export class Pace {
  /** Row 0 was due at this time. Without it, each row is due as soon as it is asked for. */
  private readonly zeroMs: number | undefined;
  private batches = 0;
  private yieldedAtMs: number;

  constructor(
    private readonly clock: Clock,
    firstRow: number,
    startMs: number | undefined,
    private readonly timers: Timers,
  ) {
    this.zeroMs = startMs === undefined ? undefined : startMs - dueMs(clock, firstRow);
    this.yieldedAtMs = timers.wall();
  }

  /** Resolves once the row is due, and gives that time. */
  async waitFor(row: number, idle: WhileIdle): Promise<number> {
    const { timers } = this;
    const now = timers.wall();
    const due = this.zeroMs === undefined ? now : this.zeroMs + dueMs(this.clock, row);
    if (due > now) {
      await idle.onIdle(due);
      for (let left = due - timers.wall(); left > 0; left = due - timers.wall()) {
        await pause(timers, Math.min(Math.ceil(left), LONGEST_SLEEP_MS));
        idle.onWake();
      }
    } else if (++this.batches % BATCHES_PER_YIELD === 0 || now - this.yieldedAtMs >= LONGEST_BUSY_MS) {
      this.yieldedAtMs = now;
      await yieldToEvents();
    }
    return due;
  }
}
