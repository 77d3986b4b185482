// Says what it means for a recorded run that this release has other encoders than the one that wrote it.
import { ENCODER_VERSION } from '../../shared/job/job.js';
import { UsageError } from '../../shared/util/errors.js';
import type { Problem } from '../../shared/util/problems.js';
import { otherEncoderVersion } from '../record/manifest.js';
import type { Manifest } from '../record/read-manifest.js';
import { outputsOf } from '../run/outputs.js';
import type { PreparedJob } from './bind.js';

const CONSEQUENCES = {
  rerun: (sinks: string) => `The ${sinks} files will have the same values as before, but other bytes.`,
  resume: (sinks: string) =>
    `What is written now to the ${sinks} files gets the same values, but other bytes. If a stored shard of a merged file has to be written again, so have all the others of that file.`,
};

/** A run cannot go on with older encoders than it has had, since they may not know how to join its parts. */
export function checkEncoders({ path, head }: Manifest): void {
  const version = Math.max(head.encoderVersion ?? 1, head.firstEncoderVersion ?? 1);
  if (version > ENCODER_VERSION)
    throw new UsageError(`${path} has encoder version ${version}, of a later Rowmill. Upgrade to go on with the run.`);
}

export function encoderWarnings(
  { path, head }: Manifest,
  { job, sinks }: PreparedJob,
  action: keyof typeof CONSEQUENCES,
): Problem[] {
  const version = otherEncoderVersion(head);
  const changed = outputsOf(job, sinks).filter(({ destination }) => destination.files?.hasStableBytes === false);
  if (version === undefined || changed.length === 0) return [];
  const names = [...new Set(changed.map(({ spec }) => spec.name))].join(', ');
  const cause = `the run was begun with encoder version ${version}, and this Rowmill has version ${ENCODER_VERSION}.`;
  return [{ severity: 'warning', message: `${cause} ${CONSEQUENCES[action](names)}`, location: { file: path } }];
}
