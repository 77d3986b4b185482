// A file sink is a format on a store. This puts its roles together from the parts that they share.
import type { Batch } from '../../batch/batch.js';
import type { Format } from '../../formats/format.js';
import { splitList, withDefaults } from '../../model/options.js';
import type { CreateStore } from '../../stores/store.js';
import type { Sink, SinkContext } from '../sink.js';
import { callingMethods } from '../task-runner.js';
import { Disks } from './disks.js';
import { FileDestination } from './file-destination.js';
import { FileLayout } from './file-layout.js';
import { FileReplacer } from './file-replacer.js';
import { FileTasks } from './file-tasks.js';
import { FileVerifier } from './file-verifier.js';
import { FileWriting } from './file-writing.js';
import { HiddenFolder } from './hidden-folder.js';
import { FILE_OPTIONS } from './options.js';
import { Regenerator } from './regenerator.js';

export interface FileSinkDesign {
  format: Format;
  createStore: CreateStore;
  /** This setting names the files. */
  nameOption: string;
  /** Gives a batch with its fields as the files should call them. */
  view?: (batch: Batch) => Batch;
}

export interface FileSink extends Sink<void> {
  readonly destination: FileDestination;
}

export function createFileSink(context: SinkContext, design: FileSinkDesign): FileSink {
  const { job, settings } = context;
  const { format, createStore, nameOption, view = (batch) => batch } = design;
  const { ONE_FILE_PER_ITERATION, PARTITION_BY, DELETE_PREVIOUS } = withDefaults(FILE_OPTIONS, settings);
  const layout = new FileLayout(job.plan, {
    baseName: String(settings[nameOption] ?? job.model.name.replace(/[/\\\p{Cc}]/gu, '_')),
    extension: format.extension(settings),
    filePerIteration: ONE_FILE_PER_ITERATION,
    partitionFields: splitList(PARTITION_BY),
  });
  const store = createStore({ job, settings }, layout);
  const writing = new FileWriting(context, format, layout, view);
  const hidden = new HiddenFolder(store, layout, job.runId);
  const tasks = new FileTasks(store, format, layout, hidden);
  const regenerator = new Regenerator(context, format, layout, view, store.parts !== undefined);
  const hasStableBytes = format.hasStableBytes?.(settings) ?? false;
  const hasOtherEncoding = !hasStableBytes && job.firstEncoderVersion !== undefined;
  const files = new FileReplacer({
    job,
    store,
    layout,
    hidden,
    regenerator,
    nameOption,
    deletesPrevious: DELETE_PREVIOUS,
    hasStableBytes,
    hasOtherEncoding,
  });
  // Avro states its rows block by block, which would be a call to a remote store for each.
  const statesRows = format.countRows !== undefined && !store.isRemote;
  return {
    destination: new FileDestination(store, layout, writing, files, { nameOption, hasOtherEncoding }),
    writer: () => ({ openShard: (request) => writing.openShard(request, store) }),
    verifier: () => ({
      verify: async (receipts, taskRunner, deep) => {
        const disks = await Disks.list(store, taskRunner);
        const verifier = new FileVerifier({ disks, layout, tasks, statesRows, deep, signal: taskRunner.signal });
        return { location: store.locate(layout.pattern), ...(await verifier.verify(receipts)) };
      },
    }),
    remoteTasks: () => callingMethods(() => tasks),
  };
}
