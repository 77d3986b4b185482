import { commitSinks } from '../../coordinator/run/verify.js';
import { createSinks } from '../../shared/sinks/index.js';
import { localTaskRunner } from '../../shared/sinks/task-runner.js';
import { sumOf } from '../../shared/util/sum.js';

export const KEEP = { overwrite: false, inputFiles: [] };

/** Gives one sink's receipts of shards 0, 1, 2 and so on, as a sink takes them. */
export const numbered = (receipts) =>
  receipts.map((receipt, shard) => ({
    ...receipt,
    shard,
    firstRow: sumOf(receipts.slice(0, shard), ({ rows }) => rows),
  }));

/** Plays the coordinator's part for one sink of a table: it keeps the state, and hands it to each role. */
export class DrivenSink {
  constructor(sink, job, position = 0) {
    Object.assign(this, { sink, job, position, destination: sink.destination, state: job.sinks[position].state });
  }

  static async open(job) {
    return new DrivenSink((await createSinks(job))[0], job);
  }

  /** The job as a worker would get it now. */
  get workerJob() {
    const sinks = this.job.sinks.map((spec, n) => (n === this.position ? { ...spec, state: this.state } : spec));
    return { ...this.job, sinks };
  }

  get taskRunner() {
    return localTaskRunner(this.sink.remoteTasks?.(this.state));
  }

  async prepare(options = KEEP) {
    this.state = await this.destination.prepare(options);
  }

  /** Gives the numbers of the lost shards. */
  async recover(receipts, isUnwanted = () => false) {
    const recovery = { state: this.state, receipts: numbered(receipts), isUnwanted, firstShard: 0 };
    const { state, lostShards } = await this.destination.recover(recovery);
    this.state = state;
    return [...lostShards];
  }

  commit(receipts, taskRunner = this.taskRunner) {
    return this.destination.commit({ state: this.state, plan: this.job.plan, receipts, taskRunner });
  }

  /** Commits, and gives the receipts with any footers. */
  async finish(receipts, taskRunner = this.taskRunner) {
    const entries = numbered(receipts).map(({ firstRow, rows }, index) => ({
      index,
      firstRow,
      rows,
      receipts: [receipts[index]],
    }));
    const { destination, state, job } = this;
    const shards = { first: 0, end: entries.length };
    const outputs = [{ destination, spec: { state }, planned: job, position: 0, shards }];
    const committed = await commitSinks({ outputs, taskRunnerOf: () => taskRunner }, entries);
    const finished = [];
    for await (const entry of committed.entries) finished.push(entry.receipts[0]);
    return finished;
  }

  verify(receipts, { deep = false, taskRunner = this.taskRunner } = {}) {
    return this.sink.verifier(this.state).verify(numbered(receipts), taskRunner, deep);
  }
}
