import { csv } from '../../shared/formats/csv.js';
import { encodedBytes } from '../../shared/formats/format.js';
import { sumOf } from '../../shared/util/sum.js';
import type { Rate } from '../measure/amounts.js';
import type { PreparedJob } from './bind.js';

const SAMPLE = { rows: 50_000, bytes: 10_000_000 };

/** Measures a row in all the job's sinks together. The sample is from the run's middle, since counters grow longer. */
export function sampledBytesPerRow(
  { job, sinks, generators }: PreparedJob,
  { steps }: Rate,
  ms: number | undefined,
): number {
  const [generator] = generators;
  const { batch, rowBytes } = generator;
  const rows = Math.max(1, Math.min(SAMPLE.rows, Math.floor(SAMPLE.bytes / rowBytes)));
  const bytes = sumOf(steps, (step) => ((step.from + step.to) * (step.ms ?? ms ?? 60_000)) / 2000);
  const firstRow = Math.floor(Math.min(bytes / rowBytes / 2, 1e9));
  const asText = (fills: Iterable<unknown>): number => encodedBytes(csv, { batch, options: {}, seed: job.seed }, fills);
  return (
    sumOf(
      sinks[0],
      (sink) =>
        sink.destination.bytesOf?.(generator.batches(firstRow, rows)) ?? asText(generator.batches(firstRow, rows)),
    ) / rows
  );
}
