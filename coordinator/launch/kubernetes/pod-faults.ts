import type { CoreV1Event, V1Pod } from '@kubernetes/client-node';
import { quotedLog } from '../deployment.js';

const FATAL_REASONS =
  /^(ErrImagePull|ImagePullBackOff|ErrImageNeverPull|InvalidImageName|CreateContainer(Config)?Error|RunContainerError)$/;
/** An autoscaler says within this time whether it adds a node. */
const SCALING_MS = 15_000;
const SCALING_REASONS = ['TriggeredScaleUp', 'Nominated'];

/** Says why a pod cannot start or has failed. It returns undefined if the pod runs, or may still start. */
export function podFault({ metadata, status }: V1Pod, events: readonly CoreV1Event[], now: number): string | undefined {
  const name = metadata!.name!;
  const { waiting, terminated } = status?.containerStatuses?.[0]?.state ?? {};
  if (FATAL_REASONS.test(waiting?.reason ?? '')) {
    const advice = waiting!.reason!.includes('Image') ? '. Check kubernetes.image and kubernetes.pull.secret.' : '';
    return `the pod ${name} cannot start: ${waiting!.reason}: ${waiting!.message ?? ''}${advice}`;
  }
  if (status?.phase === 'Failed') {
    const end = terminated
      ? `${terminated.reason ?? 'Error'}, exit code ${terminated.exitCode}`
      : (status.message ?? status.reason);
    return `the pod ${name} has failed (${end}).${quotedLog(terminated?.message ?? '')}`;
  }
  const unscheduled = status?.conditions?.find(
    ({ type, reason }) => type === 'PodScheduled' && reason === 'Unschedulable',
  );
  const isScaling = events.some(
    ({ involvedObject, reason = '' }) => involvedObject.name === name && SCALING_REASONS.includes(reason),
  );
  if (!unscheduled || isScaling || now - new Date(unscheduled.lastTransitionTime ?? 0).getTime() < SCALING_MS)
    return undefined;
  return `the pod ${name} cannot be scheduled: ${unscheduled.message ?? ''} Check launch.cores and launch.memory.`;
}

/** A quota or an admission rule shows only as an event of the Job, since no pod is made. */
export function creationFault(job: string, events: readonly CoreV1Event[]): string | undefined {
  const refused = events.find(({ involvedObject, reason }) => involvedObject.name === job && reason === 'FailedCreate');
  return refused && `the Job ${job} cannot make its pods: ${refused.message}`;
}
