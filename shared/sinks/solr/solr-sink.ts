// The Solr sink. Each document has a fixed id, so one that is sent again replaces itself.
import type { Sink, SinkContext } from '../sink.js';
import { deepCheckTasks } from '../table/deep-check-tasks.js';
import { SolrDestination } from './destination.js';
import { type SolrState, SolrTarget } from './target.js';
import { cursorRows, solrVerifier } from './verifier.js';
import { solrWriter } from './writer.js';

export function createSolrSink(context: SinkContext): Sink<SolrState> {
  const target = new SolrTarget(context);
  return {
    destination: new SolrDestination(target),
    writer: (state) => solrWriter(target, state),
    verifier: (state) => solrVerifier(target, state),
    remoteTasks: (state) => deepCheckTasks(context.job, ({ batch }) => cursorRows(target, state, batch)),
  };
}
