import type { TableJob } from '../../shared/job/job.js';
import { createSinks } from '../../shared/sinks/index.js';
import { messageOf, UnreachableError } from '../../shared/util/errors.js';
import { writeProbeRow } from './probe.js';
import { type Step, StepWatch } from './steps.js';

export interface Examination {
  sink: string;
  /** The list ends at the first step that fails. */
  steps: Step[];
}

const ABOUT_LOGIN = /Kerberos|keytab|\blogin\b|password|refuses (GSSAPI|SPNEGO)/;
/** A server that is slow to fail should not keep the user waiting for the usual timeout. */
const TIMEOUT_SECONDS = 30;

/** The job must have one sink. */
export async function examine(job: TableJob, signal: AbortSignal): Promise<Examination> {
  const [{ name, settings }] = job.sinks;
  const patient = { ...job, sinks: [{ name, settings: { SINK_TIMEOUT: TIMEOUT_SECONDS, ...settings } }] };
  const watch = new StepWatch();
  let passedPreflight = false;
  let last: Step;
  try {
    const [sink] = await createSinks(patient);
    await sink.destination.preflight({ overwrite: true, inputFiles: [] });
    passedPreflight = true;
    const location = await writeProbeRow(patient, signal);
    last = { step: 'write', hasPassed: true, detail: `a trial row was stored, found and removed: ${location}` };
  } catch (error) {
    const detail = messageOf(error);
    const usual = error instanceof UnreachableError && !passedPreflight ? 'connection' : 'write';
    const step = watch.stepOf(detail) ?? (ABOUT_LOGIN.test(detail) ? 'login' : usual);
    last = { step, hasPassed: false, detail };
  } finally {
    watch.close();
  }
  return { sink: name, steps: [...watch.steps, last] };
}

export function examinationLines({ sink, steps }: Examination): string[] {
  return [
    sink,
    ...steps.map(
      ({ step, hasPassed, detail }) => `  ${hasPassed ? 'ok    ' : 'FAILED'}  ${step.padEnd(11)}  ${detail}`,
    ),
  ];
}
