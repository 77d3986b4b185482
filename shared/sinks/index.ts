import type { Batch } from '../batch/batch.js';
import { avro } from '../formats/avro/index.js';
import { csv } from '../formats/csv.js';
import { json } from '../formats/json.js';
import { orc } from '../formats/orc/index.js';
import { parquet } from '../formats/parquet/index.js';
import type { TableJob } from '../job/job.js';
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

/** The job's sinks, in its order. */
export function createSinks(job: TableJob, batch: () => Batch): Promise<Sink[]> {
  return Promise.all(
    job.sinks.map(async (spec) => {
      const type = SINK_TYPES.find(({ name }) => name === spec.name);
      if (!type) throw new RunError(`this version has no sink ${spec.name}`);
      return (await type.load())({
        job,
        spec,
        get batch() {
          return batch();
        },
      });
    }),
  );
}

/** For checking what is stored: the model is compiled only if a sink asks for it. */
export function lazySinks(job: TableJob): Promise<Sink[]> {
  return createSinks(
    job,
    lazy(() => generatorFor(job).batch),
  );
}
