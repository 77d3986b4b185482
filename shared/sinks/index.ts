// The registry of sinks. Every format on every store is one, and each other system has an entry of its own.
import type { Batch } from '../batch/batch.js';
import { avro } from '../formats/avro/index.js';
import { csv } from '../formats/csv.js';
import { json } from '../formats/json.js';
import { orc } from '../formats/orc/index.js';
import { parquet } from '../formats/parquet/index.js';
import { type Job, type TableJob, tableJob } from '../job/job.js';
import { generatorFor } from '../job/resources.js';
import { hdfs } from '../stores/hdfs/index.js';
import { local } from '../stores/local/index.js';
import { ozoneFiles } from '../stores/ozone/index.js';
import { s3 } from '../stores/s3/index.js';
import { RunError } from '../util/errors.js';
import { lazy } from '../util/lazy.js';
import { fileSinkType } from './files/file-sink-type.js';
import { hbase } from './hbase/index.js';
import { hive, impala } from './hive/index.js';
import { kafka } from './kafka/index.js';
import { kudu } from './kudu/index.js';
import { nullSink } from './null/index.js';
import { ozone } from './ozone/index.js';
import type { Sink, SinkType } from './sink.js';
import { solr } from './solr/index.js';

const FORMATS = [csv, json, parquet, orc, avro];
const STORES = [local, hdfs, ozoneFiles, s3];

export const SINK_TYPES: readonly SinkType[] = [
  ...STORES.flatMap((store) => FORMATS.map((format) => fileSinkType(format, store))),
  ozone,
  hive,
  impala,
  hbase,
  kudu,
  kafka,
  solr,
  nullSink,
];

/** Gives the job's sinks in its order. Without a `batch`, the model is compiled only if a sink asks for one. */
export function createSinks(job: TableJob, batch = lazy((): Batch => generatorFor(job).batch)): Promise<Sink[]> {
  return Promise.all(
    job.sinks.map(async ({ name, settings }) => {
      const type = SINK_TYPES.find((each) => each.name === name);
      if (!type) throw new RunError(`this version has no sink ${name}`);
      return (await type.load())({
        job,
        name,
        settings,
        get schema() {
          return batch().schema;
        },
        get batch() {
          return batch();
        },
      });
    }),
  );
}

/** Says whether none of the job's sinks needs a server. */
export function hasOnlyLocalSinks({ tables }: Job): boolean {
  const localNames = SINK_TYPES.filter(({ isLocal }) => isLocal).map(({ name }) => name);
  return tables.every(({ sinks }) => sinks.every(({ name }) => localNames.includes(name)));
}

/** Gives the sinks of each of the job's tables. */
export function sinksOfTables(job: Job): Promise<Sink[][]> {
  return Promise.all(job.tables.map((_, n) => createSinks(tableJob(job, n))));
}
