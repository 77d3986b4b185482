import { createFileSink } from '../../shared/sinks/files/file-sink.js';
import { RunError } from '../../shared/util/errors.js';
import { range } from '../support/statistics.js';

export const linesOf = (seed, firstRow, count) =>
  range(firstRow, firstRow + count - 1)
    .map((row) => `${row} ${seed}\n`)
    .join('');

/** A line for each row, with its number and the seed. With a footer, a file ends in the row counts of its parts. */
function lineFormat(name, hasFooter) {
  return {
    name,
    extension: () => `.${name}`,
    encoder({ batch, seed }) {
      let rows = 0;
      return {
        begin() {
          rows = 0;
          return [];
        },
        rows() {
          rows += batch.count;
          return [Buffer.from(linesOf(seed, batch.firstRow, batch.count))];
        },
        end: () => [],
        summary: () => rows,
      };
    },
    footer: hasFooter ? (_, parts) => Buffer.from(`#${parts.map(({ summary }) => summary).join('+')}\n`) : undefined,
  };
}

const FORMATS = { plain: lineFormat('plain', false), footed: lineFormat('footed', true) };

/** One sink's folder, which runs may share. `watchers` are called after each step that could lose a file. */
export const emptyFolder = () => ({ files: new Map(), stagings: new Map(), faultChance: 0, watchers: [] });

/** The real file sinks of a process, on folders in memory. */
export function sinksOf(process, job, folders, batch) {
  return job.sinks.map((spec) =>
    createFileSink(
      { job, ...spec, batch },
      {
        format: FORMATS[spec.name],
        createStore: (_, names) => storeOf(process, job, folders[spec.name], names),
        nameOption: 'NAME',
      },
    ),
  );
}

/** Each step takes time, so a process can die or freeze between any two. */
function storeOf(process, job, folder, names) {
  const { files, stagings } = folder;
  if (!stagings.has(names.id)) stagings.set(names.id, { epochId: undefined, partsOfRuns: new Map() });
  const staging = stagings.get(names.id);
  if (!staging.partsOfRuns.has(job.runId)) staging.partsOfRuns.set(job.runId, new Map());
  const parts = staging.partsOfRuns.get(job.runId);
  const step =
    (action) =>
    async (...args) => {
      await process.sleep(1, 150);
      return action(...args);
    };
  const watched =
    (action) =>
    (...args) => {
      action(...args);
      for (const watcher of folder.watchers) watcher();
    };
  const inEpoch = (action) =>
    step((...args) => {
      if (staging.epochId !== job.epochId) throw new RunError('the epoch has ended');
      return action(...args);
    });
  const pathIn = (below, name) => (below ? `${below}/${name}` : name);
  const namesIn = (below) =>
    [...files.keys()]
      .filter((path) => path.startsWith(pathIn(below, '')))
      .map((path) => path.slice(pathIn(below, '').length))
      .filter((name) => names.matches(name));
  /** A few files at a time, so that a crash can leave the rest. */
  const inSteps = async (all, action) => {
    for (let done = 0; done < all.length; done += 5)
      await step(watched(() => all.slice(done, done + 5).forEach(action)))();
  };
  const uploadTo = (place) =>
    inEpoch((name) => {
      if (process.world.chance(folder.faultChance)) throw new Error('the disk hiccupped');
      const chunks = [];
      return {
        write: async (more) => void chunks.push(...more),
        close: async (summary = Buffer.of()) => void chunks.push(summary),
        publish: inEpoch(watched(() => place.set(name, Buffer.concat(chunks)))),
        discard: async () => {},
      };
    });
  return {
    locate: (name) => name,
    list: step((below = '') => new Map(namesIn(below).map((name) => [name, files.get(pathIn(below, name)).length]))),
    foldersStartingWith: step((prefix) => [
      ...new Set([...files.keys()].filter((path) => path.startsWith(prefix)).map((path) => path.split('/')[0])),
    ]),
    move: (moved, { from, to }) =>
      inSteps(moved, (name) => {
        if (process.world.chance(folder.faultChance / 5)) throw new Error('the disk hiccupped');
        files.set(pathIn(to, name), files.get(pathIn(from, name)));
        files.delete(pathIn(from, name));
      }),
    remove: step(watched((name) => files.delete(name))),
    removeFolder: (below) => inSteps(namesIn(below), (name) => files.delete(pathIn(below, name))),
    reading: step((name, use) =>
      use({ size: files.get(name).length, read: async (at, length) => files.get(name).subarray(at, at + length) }),
    ),
    beginEpoch: step(() => {
      staging.epochId = job.epochId;
    }),
    endEpoch: step(({ keepParts }) => {
      if (staging.epochId !== job.epochId) return;
      staging.epochId = undefined;
      if (!keepParts) parts.clear();
    }),
    beginShard: inEpoch(() => ''),
    create: uploadTo(files),
    parts: {
      holdsAny: step(() => [...staging.partsOfRuns.values()].some(({ size }) => size > 0)),
      discardOthers: step(() => {
        for (const other of staging.partsOfRuns.values()) if (other !== parts) other.clear();
      }),
      create: uploadTo(parts),
      lost: async (wanted) => wanted.filter(({ id }) => !parts.has(id)),
      read: async (id) => parts.get(id),
      readSummary: async ({ id, bytes }) => parts.get(id)?.subarray(bytes),
      join: inEpoch(
        watched((wanted, name) => {
          const target = files.get(name) ?? Buffer.alloc(wanted.reduce((sum, { bytes }) => sum + bytes, 0));
          let offset = 0;
          for (const { id, bytes } of wanted) {
            parts.get(id)?.copy(target, offset, 0, bytes);
            parts.delete(id);
            offset += bytes;
          }
          files.set(name, target);
        }),
      ),
    },
  };
}

/** A `RunRecord` on `disk`. What was appended in the last moments may be lost in a crash. */
export function recordOf(process, job, disk, { outputsAt = async () => [], onStage = () => {} } = {}) {
  const inRowOrder = () => disk.entries.toSorted((a, b) => a.index - b.index);
  const write = async (status, entries, replacement) => {
    const all = [];
    for await (const entry of entries) all.push(entry);
    await process.sleep(1, 100);
    Object.assign(disk, { status, epochId: job.epochId, entries: all, synced: all.length, replacement });
    onStage(replacement?.stage);
  };
  return {
    lost: new AbortController().signal,
    acquire: async () => {},
    address: { manifest: 'manifest', runId: job.runId },
    get replacement() {
      return disk.replacement;
    },
    others: { outputsAt, noteRemoval: async () => {}, noteReplaced: async () => {} },
    keepEarlierRecord: async () => undefined,
    note: (replacement) => write('running', disk.entries, replacement),
    withdraw: () => write(undefined, [], undefined),
    begin: (_job, kept) => {
      const { replacement } = disk;
      return write(
        'running',
        kept,
        replacement?.stage === 'preparing' ? { ...replacement, stage: 'writing' } : replacement,
      );
    },
    advance: () => {},
    append(entry) {
      const length = disk.entries.push(entry);
      process.timers.after(300, () => {
        disk.synced = Math.max(disk.synced, Math.min(length, disk.entries.length));
      });
    },
    synced: () => process.sleep(300),
    entries: () => ({ [Symbol.iterator]: () => inRowOrder().values() }),
    end: ({ status }, entries) => write(status, entries, status === 'verified' ? undefined : disk.replacement),
    release: () => {},
  };
}
