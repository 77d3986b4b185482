import { outputsOf } from '../../coordinator/run/outputs.js';
import { restoreFiles } from '../../coordinator/run/restore.js';
import { verdictOf } from '../../coordinator/run/verify.js';
import { clockStartingAt } from '../../shared/generate/clock.js';
import { tableJob } from '../../shared/job/job.js';
import { ShardSet } from '../../shared/job/shard-set.js';
import { localTaskRunner } from '../../shared/sinks/task-runner.js';
import { messageOf, RunError } from '../../shared/util/errors.js';
import { writeShard } from '../../worker/shard-task.js';
import { range } from '../support/statistics.js';
import { startCoordinator, startWorker } from './actors.js';
import { Belongings } from './belongings.js';
import { Broker } from './network.js';
import { emptyFolder, recordOf, sinksOf } from './storage.js';
import { Process, World } from './world.js';

/** After the storm, a run has this long to end well. */
const CALM_MS = 300_000;

const emptyDisk = () => ({ status: undefined, entries: [], synced: 0 });

/**
 * One or two runs on a small fleet, through a storm of faults that the seed picks, and then in calm. They may share
 * folders, which hold files of the user's. After a failure the user resumes, or restores, or overwrites anew.
 */
export class Storm {
  /** What happened, in order. */
  story = [];
  #workers = [];
  #names = 0;

  constructor(seed) {
    const world = new World(seed);
    this.world = world;
    this.broker = new Broker(world);
    this.endsAt = world.between(5000, 50_000);
    const shared = world.chance(0.5) ? { plain: emptyFolder(), footed: emptyFolder() } : {};
    this.runs = range(1, world.chance(0.25) ? 2 : 1).map((number) => this.#planRun(`run${number}`, shared));
    this.broker.onTask = ({ epochId, shard }) => {
      const run = this.runs.find((each) => each.epochId === epochId);
      if (run?.storedBefore.has(shard.index)) run.redone.push(shard.index);
    };
  }

  async play() {
    const { world, broker, runs } = this;
    const rate = () => world.pick([0, 0.01, 0.05, 0.2]);
    broker.faults = { dropped: rate(), doubled: rate(), late: rate() / 2 };
    const folders = runs.flatMap((run) => run.folders.flatMap(Object.values));
    for (const folder of folders) folder.faultChance = world.pick([0, 0, 0.05]);
    for (let count = world.between(1, 4); count > 0; count--) this.#addWorker();
    for (const run of runs) world.after(world.between(0, 2000), () => this.#runEpoch(run));
    for (let count = world.between(1, 12); count > 0; count--)
      world.after(world.between(0, this.endsAt), () => this.#strike());
    world.after(this.endsAt + 1, () => {
      broker.faults = { dropped: 0, doubled: 0, late: 0 };
      for (const folder of folders) folder.faultChance = 0;
      this.#addWorker();
    });
    await world.runUntil(() => runs.every(({ isVerified }) => isVerified) || world.now > this.endsAt + CALM_MS);
    // Frozen attempts and late messages get their chance to do harm.
    for (const { process } of this.#workers) if (process.frozenUntil < world.now) process.isAlive = false;
    const wakesAt = Math.max(...this.#workers.map(({ process }) => process.frozenUntil));
    await world.runUntil(() => world.now > wakesAt + 2000 || !this.#workers.some(({ process }) => process.isAlive));
    return this;
  }

  #planTable(table, name) {
    const { world } = this;
    const rowsPerShard = world.between(1, 6);
    const rowsPerIteration = world.pick([1, rowsPerShard, rowsPerShard, 3 * rowsPerShard + 1]);
    const plan = { rows: world.between(1, rowsPerShard * world.pick([10, 30, 90])), rowsPerIteration, rowsPerShard };
    const names = world.pick([['plain'], ['footed'], ['plain', 'footed']]);
    const sinks = names.map((name) => ({ name, settings: { ONE_FILE_PER_ITERATION: world.chance(0.7) } }));
    return { plan, sinks, model: { table, name, fields: [] } };
  }

  #planRun(name, shared) {
    const { world } = this;
    const tables = (world.chance(0.25) ? ['a', 'b'] : ['a']).map((table) => this.#planTable(table, name + table));
    const folders = tables.map(({ sinks }) =>
      Object.fromEntries(sinks.map((sink) => [sink.name, shared[sink.name] ?? emptyFolder()])),
    );
    const belongings = tables.flatMap(({ model, sinks }, n) =>
      sinks.map(
        (sink) =>
          new Belongings(world, folders[n][sink.name], model.name, sink.name, sink.settings.ONE_FILE_PER_ITERATION),
      ),
    );
    return {
      name,
      job: { runId: name, seed: name, outDir: '', clock: clockStartingAt(0), tables, related: [], lookups: [] },
      /** For each table, by sink. */
      folders,
      /** For each table's each sink. */
      belongings,
      disk: emptyDisk(),
      /** The unfinished runs that it was started over, the latest last. */
      abandoned: [],
      redone: [],
      failures: [],
      /** The earlier files that a restore did not bring back. */
      unrestored: [],
    };
  }

  #tell(what) {
    this.story.push(`${this.world.now} ${what}`);
  }

  #addWorker() {
    const { world, broker } = this;
    const process = new Process(world, `worker${++this.#names}`);
    const start = (whole, { table, shard }) => {
      const job = tableJob(whole, table);
      const { folders } = this.runs.find((run) => job.runId.startsWith(run.name));
      const batch = {};
      const generator = { batchRows: 4, fill: (firstRow, count) => Object.assign(batch, { firstRow, count }) };
      const pipeline = {
        job,
        generator,
        writers: sinksOf(process, job, folders[table], batch).map((sink) => sink.writer()),
      };
      // Now and then a shard takes three times as long as a silent worker may keep it.
      const outcome = process
        .sleep(world.chance(0.005) ? 30_000 : world.between(1, 500))
        .then(() => writeShard(pipeline, shard, () => {}, { timers: process.timers }))
        .then(
          (receipts) => ({ receipts }),
          (error) => ({
            receipts: [],
            failure: { message: messageOf(error), isRetriable: !(error instanceof RunError) },
          }),
        );
      return { outcome, progress: () => ({ rows: 0, bytes: 0 }), cancel: () => {} };
    };
    this.#workers.push({ process, drain: startWorker(process, broker, { threads: world.between(1, 3), start }) });
  }

  /** What the user does after a failure or a crash. */
  #goOn(run) {
    const { world } = this;
    const stage = run.disk.replacement?.stage;
    const mayStartOver = world.now < this.endsAt && run.disk.replacement?.setAsideFiles > 0;
    if (run.isRestoring || (mayStartOver && world.chance(0.25))) return this.#restore(run);
    if (mayStartOver && stage === 'writing' && world.chance(0.15)) {
      this.#tell(`${run.job.runId} is overwritten while it is unfinished`);
      run.abandoned.push({ job: run.job, disk: run.disk });
      this.#startAnew(run);
    }
    this.#runEpoch(run);
  }

  #startAnew(run) {
    const runId = `${run.name}again${++this.#names}`;
    Object.assign(run, { job: { ...run.job, runId, seed: runId }, disk: emptyDisk(), lostFiles: false });
  }

  #open(run, verb) {
    const process = new Process(this.world, `${run.job.runId}-${verb}${++this.#names}`);
    const job = { ...run.job, epochId: process.name };
    const sinks = run.folders.map((own, n) => sinksOf(process, tableJob(job, n), own, {}));
    const outputsAt = async (address) => {
      const { receipts } = run.belongings[sinks.flat().findIndex((sink) => sink.destination.address() === address)];
      return [{ receipts, wrote: async () => false }];
    };
    const onStage = (stage) => {
      for (const each of run.belongings) each.isGivenUp ||= stage === 'discarding';
    };
    return { process, job, sinks, record: recordOf(process, job, run.disk, { outputsAt, onStage }) };
  }

  /** As the command does, it goes back through each unfinished run. Then the user starts anew. */
  #restore(run) {
    const { process, job, sinks, record } = this.#open(run, 'restore');
    Object.assign(run, { process, isRestoring: true, interruption: undefined });
    this.#tell(`${process.name} starts`);
    const taskRunnerOf = ({ sink }) => localTaskRunner(sink.remoteTasks());
    const startedAt = this.world.now;
    void restoreFiles({ outputs: outputsOf(job, sinks), entries: record.entries(), record, taskRunnerOf })
      .then(
        () => {
          const before = run.abandoned.pop();
          if (before) return void Object.assign(run, before);
          this.#tell(`${process.name} has brought the earlier files back`);
          run.unrestored.push(...run.belongings.flatMap(({ displaced }) => displaced));
          run.isRestoring = false;
          this.#startAnew(run);
        },
        (error) => run.failures.push({ problem: messageOf(error), startedAt }),
      )
      .then(() => {
        process.isAlive = false;
        this.world.after(this.world.between(1, 3000), () => this.#goOn(run));
      });
  }

  #runEpoch(run) {
    const { world, broker } = this;
    const { disk } = run;
    const { process, job, sinks, record } = this.#open(run, 'epoch');
    const entries = disk.entries.toSorted((a, b) => a.index - b.index);
    const start =
      disk.status && disk.replacement?.stage !== 'preparing'
        ? { earlier: { epochId: disk.epochId, entries, unwanted: new ShardSet() } }
        : { prepare: { overwrite: true, inputFiles: [] } };
    const interruption = new AbortController();
    const storedBefore = new Set(run.lostFiles ? [] : entries.map(({ index }) => index));
    Object.assign(run, { process, interruption, epochId: job.epochId, storedBefore });
    this.#tell(`${process.name} starts with ${entries.length} shards stored`);
    const startedAt = world.now;
    const planned = { job, sinks, record, start };
    void startCoordinator(process, broker, planned, { interrupted: interruption.signal })
      .catch((error) => ({ verdict: verdictOf('failed', messageOf(error)) }))
      .then(({ verdict: { status, problems } }) => {
        this.#tell(`${process.name} ends: ${status} ${problems.join('; ')}`);
        process.isAlive = false;
        run.isVerified = status === 'verified';
        if (run.isVerified) return;
        const strays = run.belongings.filter(({ stray }) => stray && problems.some((each) => each.includes(stray)));
        for (const each of strays) each.moveStrayAway();
        if (strays.length === 0) run.failures.push({ problem: problems[0], startedAt });
        world.after(world.between(1, 3000), () => this.#goOn(run));
      });
  }

  #killCoordinator(run) {
    if (!run.process?.isAlive) return;
    run.process.isAlive = false;
    run.disk.entries.length = this.world.between(run.disk.synced, run.disk.entries.length);
    this.world.after(this.world.between(1, 5000), () => this.#goOn(run));
  }

  #strike() {
    const { world, broker } = this;
    const run = world.pick(this.runs);
    const worker = world.pick(this.#workers);
    const until = world.now + world.pick([world.between(100, 3000), world.between(8000, 25_000), 40_000]);
    const victim = world.pick([worker.process, worker.process, run.process ?? broker, broker]);
    const replace = () => world.after(world.between(1, 8000), () => this.#addWorker());
    const killWorker = ({ process }) => {
      if (process.isAlive) replace();
      process.isAlive = false;
    };
    const strikes = {
      'a worker is killed': () => killWorker(worker),
      'a worker drains': () => {
        worker.drain();
        replace();
      },
      'a worker joins': () => this.#addWorker(),
      'a process freezes': () => {
        victim.frozenUntil = until;
      },
      'a process is cut off': () => {
        victim.cutOffUntil = until;
      },
      'a coordinator is killed': () => this.#killCoordinator(run),
      'a coordinator is interrupted': () => run.interruption?.abort(new RunError('interrupted')),
      'the broker loses its data': () => broker.wipe(),
      'the power fails': () => {
        for (const each of this.#workers) killWorker(each);
        for (const each of this.runs) this.#killCoordinator(each);
        broker.wipe();
        if (run.isVerified || !world.chance(0.5)) return;
        // A rename that had not reached the disk is undone, though its receipt may have.
        const { files, stagings } = world.pick(run.folders.flatMap(Object.values));
        const parts = [...stagings.values()].flatMap(({ partsOfRuns }) => partsOfRuns.get(run.job.runId) ?? []);
        const held = world.pick([files, ...parts]);
        const own = [...held].findLast(
          ([name, content]) => !name.startsWith('_') && content.includes(` ${run.job.seed}\n`),
        );
        if (own && held.delete(own[0])) run.lostFiles = true;
      },
    };
    const name = world.pick(Object.keys(strikes));
    this.#tell(name.startsWith('a process') ? `${name}: ${victim.name} until ${until}` : name);
    strikes[name]();
  }
}
