// The Hive and Impala sinks. Workers stage the rows, as files or by INSERT, and the coordinator publishes them once.
import { SqlClient } from '../../clients/hive/client.js';
import { generatorFor } from '../../job/resources.js';
import { lazy } from '../../util/lazy.js';
import type { Sink, SinkContext, Writer } from '../sink.js';
import { HiveDestination } from './destination.js';
import type { Dialect } from './dialects.js';
import { generatedDigests } from './digests.js';
import { HiveTable, type TableState } from './hive-table.js';
import { InsertWriter } from './insert-writer.js';
import { type DigestTask, hiveVerifier } from './verifier.js';

export function createHiveSink(context: SinkContext, dialect: Dialect): Sink<TableState> {
  const table = new HiveTable(context, dialect);
  const generator = lazy(() => generatorFor(context.job));
  return {
    destination: new HiveDestination(table),
    writer: (state) => table.fileSink(state)?.writer() ?? insertingWriter(table),
    verifier: (state) => hiveVerifier(table, state),
    remoteTasks: () => async (task) => generatedDigests(generator(), ...(task as DigestTask), dialect),
  };
}

function insertingWriter({ context, target, clientSettings }: HiveTable): Writer {
  return {
    openShard: async ({ shard }) => {
      clientSettings().retryingClient.markReachable();
      const clients = Array.from({ length: target.options.HIVE_THREAD_NUMBER }, () => new SqlClient(clientSettings()));
      const source = { batch: context.batch, types: target.ownTypes };
      return new InsertWriter(shard.firstRow, context.name, source, target.stagingName, clients);
    },
  };
}
