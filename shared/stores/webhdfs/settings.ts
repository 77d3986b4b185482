import type { RetryingClient } from '../../net/retrying-client.js';
import type { Credentials } from '../../security/credentials.js';

export interface WebHdfsSettings {
  /** Each ends in `/webhdfs/v1`. Only one of them needs to be active. */
  urls: readonly string[];
  user: string;
  retryingClient: RetryingClient;
  credentials: Credentials;
  /** A denial names these settings, which give the folder. */
  pathSetting: string;
}
