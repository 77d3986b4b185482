// The settings that every server's client shares.
import { userInfo } from 'node:os';
import { option } from '../model/options.js';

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

export const HADOOP_USER = option.connection(option.text("Default: HADOOP_USER_NAME, or else the coordinator's user."));

/** `loggedIn` is the user that Kerberos makes of this process. */
export function hadoopUser(settings: { 'hadoop.user'?: string }, loggedIn?: string): string {
  return loggedIn ?? settings['hadoop.user'] ?? (process.env.HADOOP_USER_NAME || localUser());
}
