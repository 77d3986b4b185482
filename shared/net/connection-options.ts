// The settings that every server's client shares.
import { userInfo } from 'node:os';
import { option } from '../model/options.js';

export const SINK_TIMEOUT = option.connection(
  option.withDefault(option.count('The seconds that a call to a server may take, with all its tries.', 1, 86_400), 120),
);

export function timeoutMsOf({ SINK_TIMEOUT: seconds = SINK_TIMEOUT.default }: { SINK_TIMEOUT?: number }): number {
  return 1000 * seconds;
}

/** Returns the name of this process's user. A container's user may have none. */
export function localUser(): string {
  try {
    return userInfo().username;
  } catch {
    return 'rowmill';
  }
}

export const HADOOP_USER = option.connection(
  option.withDerivedDefault(option.text('The user to act as.'), "HADOOP_USER_NAME, or else the coordinator's user"),
);

/** `loggedIn` is the short name of the Kerberos principal, if there is one. */
export function hadoopUser(settings: { 'hadoop.user'?: string }, loggedIn?: string): string {
  return loggedIn ?? settings['hadoop.user'] ?? (process.env.HADOOP_USER_NAME || localUser());
}
