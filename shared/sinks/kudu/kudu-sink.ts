// The Kudu sink. Workers send rows straight to their tablets, and a key that is sent again is stored once.
import type { Sink, SinkContext } from '../sink.js';
import { deepCheckTasks } from '../table/deep-check-tasks.js';
import { KuduDestination } from './destination.js';
import { type KuduState, KuduTarget } from './target.js';
import { kuduVerifier, tabletRows } from './verifier.js';
import { kuduWriter } from './writer.js';

export function createKuduSink(context: SinkContext): Sink<KuduState> {
  const target = new KuduTarget(context);
  return {
    destination: new KuduDestination(target),
    writer: (state) => kuduWriter(target, state),
    verifier: (state) => kuduVerifier(target, state),
    remoteTasks: (state) =>
      deepCheckTasks(context.job, async ({ batch }) => tabletRows(await target.bind(batch, state))),
  };
}
