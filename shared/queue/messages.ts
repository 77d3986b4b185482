// Converts the queue's messages to and from the protobuf types of messages.proto.
import protobuf from 'protobufjs';
import type { Job } from '../job/job.js';
import type { Plan } from '../job/plan.js';
import type { Model, Table } from '../model/model.js';
import { packagePath } from '../util/package-info.js';
import type { RemoteTask, ShardReport, ShardTask, WorkerStatus } from './queue.js';

export interface Codec<T> {
  encode(message: T): Uint8Array;
  decode(bytes: Uint8Array): T;
}

const schema = protobuf.loadSync(packagePath('shared', 'queue', 'messages.proto'));

/** Row numbers and sizes stay under 2^53, so 64-bit fields are read as numbers. */
function codec<T extends object>(name: string): Codec<T> {
  const type = schema.lookupType(`rowmill.cluster.v1.${name}`);
  return {
    encode: (message) => type.encode(message).finish(),
    decode: (bytes) => type.toObject(type.decode(bytes), { longs: Number, defaults: true }) as T,
  };
}

export const taskCodec = codec<ShardTask>('ShardTask');
export const statusCodec = codec<WorkerStatus>('WorkerStatus');
export const replyCodec = codec<{ resultJson: string; error: string }>('RemoteTaskReply');

const wireReport = codec<ShardReport>('ShardReport');
export const reportCodec: Codec<ShardReport> = {
  encode: (report) => wireReport.encode(report),
  decode: (bytes) => {
    const { failure, measures, ...report } = wireReport.decode(bytes);
    return { ...report, ...(failure && { failure }), ...(measures && { measures }) };
  },
};

interface WireJob extends Omit<Job, 'tables' | 'related' | 'lookups'> {
  tables: { modelJson: string; plan: Plan; sinks: { name: string; settingsJson: string; stateJson: string }[] }[];
  relatedJson: string;
  lookups: { key: string; columns: { name: string; data: Uint8Array; offsets: Uint8Array }[] }[];
}

/** Removes an optional list that is empty, since protobuf decodes an absent list as an empty one. */
function unlessEmpty<T extends object>(message: T, key: keyof T): T {
  const { [key]: list, ...rest } = message;
  return (list as unknown[]).length > 0 ? message : (rest as T);
}

const wireJob = codec<WireJob>('Job');
export const jobCodec: Codec<Job> = {
  encode: ({ tables, related, lookups, secrets: _secrets, ...rest }) =>
    wireJob.encode({
      ...rest,
      relatedJson: JSON.stringify(related),
      lookups: lookups.map(({ key, columns }) => ({
        key,
        columns: columns.map(({ name, values: { data, offsets } }) => ({
          name,
          data,
          offsets: new Uint8Array(offsets.buffer, offsets.byteOffset, offsets.byteLength),
        })),
      })),
      tables: tables.map(({ model, plan, sinks }) => ({
        modelJson: JSON.stringify(model),
        plan,
        sinks: sinks.map(({ name, settings, state }) => ({
          name,
          settingsJson: JSON.stringify(settings),
          stateJson: JSON.stringify(state) ?? '',
        })),
      })),
    }),
  decode: (bytes) => {
    const { tables, relatedJson, lookups, clock, ...rest } = wireJob.decode(bytes);
    return {
      ...rest,
      clock: unlessEmpty(clock, 'schedule'),
      related: JSON.parse(relatedJson) as Table[],
      lookups: lookups.map(({ key, columns }) => ({
        key,
        // The offsets are copied because a Uint32Array needs aligned memory.
        columns: columns.map(({ name, data, offsets }) => ({
          name,
          values: { data: new Uint8Array(data), offsets: new Uint32Array(new Uint8Array(offsets).buffer) },
        })),
      })),
      tables: tables.map(({ modelJson, plan, sinks }) => ({
        model: JSON.parse(modelJson) as Model,
        plan: unlessEmpty(plan, 'tiers'),
        sinks: sinks.map(({ name, settingsJson, stateJson }) => ({
          name,
          settings: JSON.parse(settingsJson),
          state: stateJson ? JSON.parse(stateJson) : undefined,
        })),
      })),
    };
  },
};

const wireRemoteTask = codec<{ job: Uint8Array; sink: number; taskJson: string }>('RemoteTask');
export const remoteTaskCodec: Codec<RemoteTask> = {
  encode: ({ job, sink, task }) =>
    wireRemoteTask.encode({ job: jobCodec.encode(job), sink, taskJson: JSON.stringify(task) }),
  decode: (bytes) => {
    const { job, sink, taskJson } = wireRemoteTask.decode(bytes);
    return { job: jobCodec.decode(job), sink, task: JSON.parse(taskJson) };
  },
};
