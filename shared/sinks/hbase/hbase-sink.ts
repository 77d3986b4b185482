// The HBase sink. All cells of a run have one timestamp, so a row that is sent again is stored once.
import type { Sink, SinkContext } from '../sink.js';
import { deepCheckTasks } from '../table/deep-check-tasks.js';
import { HbaseDestination } from './destination.js';
import { type HbaseState, hbaseTarget } from './target.js';
import { hbaseVerifier, keyRangeRows } from './verifier.js';
import { hbaseWriter } from './writer.js';

export function createHbaseSink(context: SinkContext): Sink<HbaseState> {
  const target = hbaseTarget(context);
  return {
    destination: new HbaseDestination(target),
    writer: (state) => hbaseWriter(target, state),
    verifier: (state) => hbaseVerifier(target, state),
    remoteTasks: (state) => deepCheckTasks(context.job, ({ batch }) => keyRangeRows(target, state, batch)),
  };
}
