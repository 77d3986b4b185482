import { userInfo } from 'node:os';
import { option } from '../model/options.js';
import { Invalid, type OutputProblem } from '../model/problems.js';
import type { SinkType } from './sink.js';

export const DELETE_PREVIOUS = option.boolean(
  "Replace this model's earlier files, or drop its table first. Default: false.",
);

export const SINK_TIMEOUT = option.connection(
  option.count('The seconds that a call to a server may take, with all its tries. Default: 120.', 1, 86_400),
);

export function timeoutMsOf({ SINK_TIMEOUT: seconds = 120 }: { SINK_TIMEOUT?: number }): number {
  return 1000 * seconds;
}

/** A container's user may have no name. */
export function localUser(): string {
  try {
    return userInfo().username;
  } catch {
    return 'rowmill';
  }
}

/** The items of a setting that has commas between them. */
export function listed(text = ''): string[] {
  return text
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);
}

export const HADOOP_USER = option.connection(option.text("Default: HADOOP_USER_NAME, or else the coordinator's user."));

/** `loggedIn` is the user that Kerberos makes of this process. */
export function hadoopUser(settings: { 'hadoop.user'?: string }, loggedIn?: string): string {
  return loggedIn ?? settings['hadoop.user'] ?? (process.env.HADOOP_USER_NAME || localUser());
}

/** What `check` finds `Invalid`, as that setting's fault. */
export function problemsOf(setting: string, check: () => unknown): OutputProblem[] {
  try {
    check();
    return [];
  } catch (error) {
    if (!(error instanceof Invalid)) throw error;
    return [{ severity: 'error', setting, message: error.message }];
  }
}

/** For a sink that one option names the place of. Grants often go by a name's start, so that is kept. */
export function trialNamedBy(nameOption: string, changes: Record<string, string | number> = {}): SinkType['trial'] {
  return ({ suffix, stem, settings }) => ({
    ...changes,
    [nameOption]: `${(settings[nameOption] as string | undefined) ?? stem}${suffix}`,
  });
}
