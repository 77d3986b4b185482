// Keeps responses within the size that a gRPC client accepts.
import { formatCount } from '../../shared/util/units.js';
import { type Run, SERVICE } from './protocol.js';

/** A gRPC client refuses a message of more than 4 MiB, unless it is configured otherwise. */
const RESPONSE_BYTES = 4_000_000;
/** Protobuf adds at most this to an item of a list, in tags, lengths and counts. */
const ITEM_OVERHEAD_BYTES = 64;

/** A response's other fields leave this much for its warnings or notes. */
const MESSAGES_BYTES = 500_000;
export const MAX_TEXT_BYTES = RESPONSE_BYTES - MESSAGES_BYTES;

export function abridgedMessages(messages: readonly string[]): string[] {
  return cutLines(messages, MESSAGES_BYTES);
}

/** Cuts a run's longest texts and lists until it fits in `mostBytes`. */
export function abridgedRun(run: Run, mostBytes: number = RESPONSE_BYTES): Run {
  for (let fieldBytes = mostBytes; ; fieldBytes = Math.floor(fieldBytes / 2)) {
    const cut = withFieldsCut(run, fieldBytes);
    if (fieldBytes === 0 || encodedBytes(cut) <= mostBytes) return cut;
  }
}

/** The runs share one response. What the small ones leave of their share goes to the large ones. */
export function abridgedRuns(runs: readonly Run[]): Run[] {
  const sized = runs.map((run, position) => ({ run, position, bytes: encodedBytes(abridgedRun(run)) }));
  const abridged = [...runs];
  let room = RESPONSE_BYTES;
  for (const [done, { run, position }] of sized.sort((a, b) => a.bytes - b.bytes).entries()) {
    abridged[position] = abridgedRun(run, Math.floor(room / (runs.length - done)));
    room -= encodedBytes(abridged[position]);
  }
  return abridged;
}

function encodedBytes(run: Run): number {
  return SERVICE.GetRun.responseSerialize(run).length;
}

function withFieldsCut(run: Run, bytes: number): Run {
  const sinks = firstItems(run.sinks, bytes, ({ name, location, table = '' }) => name + location + table);
  const notices = cutLines(run.notices, bytes);
  if (sinks.length < run.sinks.length)
    notices.push(`${formatCount(run.sinks.length - sinks.length)} more sinks are left out. The manifest has them all.`);
  return {
    ...run,
    seed: cutText(run.seed, bytes),
    modelName: cutText(run.modelName, bytes),
    manifest: cutText(run.manifest, bytes),
    ...(run.damagedShards && { damagedShards: cutText(run.damagedShards, bytes) }),
    warnings: cutLines(run.warnings, bytes),
    problems: cutLines(run.problems, bytes),
    notices,
    sinks,
    // A part of a JSON document would be of no use.
    measuresJson: Buffer.byteLength(run.measuresJson ?? '') <= bytes ? run.measuresJson : undefined,
  };
}

function cutText(text: string, bytes: number): string {
  const whole = Buffer.byteLength(text);
  if (whole <= bytes) return text;
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(bytes));
  return `${text.slice(0, read)}... (cut from ${formatCount(whole)} bytes)`;
}

function cutLines(lines: readonly string[], bytes: number): string[] {
  const kept = firstItems(lines, bytes, (line) => line);
  if (kept.length === 0 && lines.length > 0) kept.push(cutText(lines[0], bytes));
  return kept.length < lines.length ? [...kept, `and ${formatCount(lines.length - kept.length)} more`] : kept;
}

function firstItems<T>(items: readonly T[], bytes: number, textOf: (item: T) => string): T[] {
  let used = 0;
  const end = items.findIndex((item) => {
    used += Buffer.byteLength(textOf(item)) + ITEM_OVERHEAD_BYTES;
    return used > bytes;
  });
  return items.slice(0, end < 0 ? undefined : end);
}
