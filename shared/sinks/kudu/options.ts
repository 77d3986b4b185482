import { BINARY_OPTIONS } from '../../formats/stored-type.js';
import { type OptionValues, option } from '../../model/options.js';
import { SINK_TIMEOUT } from '../../net/connection-options.js';
import { kerberosOptions } from '../../security/options.js';
import { DELETE_PREVIOUS } from '../common-options.js';

export const KUDU_OPTIONS = {
  'kudu.master.server': option.alias(
    option.connection(option.text('The masters, as host:port with commas between them.')),
    'kudu.url',
  ),
  KUDU_TABLE_NAME: option.text("Default: the model's name."),
  KUDU_PRIMARY_KEYS: option.text('Fields, with commas between them. Default: the first that is unique.'),
  KUDU_HASH_KEYS: option.text('Key fields to hash. Default: the key, unless there are range keys.'),
  KUDU_BUCKETS: option.count('Hash buckets. Default: 32.', 1, 100_000),
  KUDU_RANGE_KEYS: option.text('Key fields to partition by range.'),
  KUDU_RANGE_SPLITS: option.text('Values of the first range key at which a range starts, with commas between them.'),
  KUDU_RANGES: option.count('Split into up to this many ranges of about one size. Default: 1.', 1, 10_000),
  KUDU_REPLICAS: option.count('Default: 1.', 1, 7),
  KUDU_FLUSH: option.choice('Default: MANUAL_FLUSH.', ['MANUAL_FLUSH', 'AUTO_FLUSH_BACKGROUND', 'AUTO_FLUSH_SYNC']),
  KUDU_BUFFER: option.count('The most rows that a thread holds unacknowledged. Default: 100001.', 1, 100_000_000),
  KUDU_OPERATION: option.choice('Default: insert, which leaves a row whose key is present.', ['insert', 'upsert']),
  KUDU_TRANSACTION: option.boolean('Store all of the run or none of it. Default: false.'),
  SINK_TIMEOUT,
  KUDU_USER: option.connection(option.text("The name to log in with. Default: the coordinator's user.")),
  ...kerberosOptions('kudu'),
  'kudu.encryption': option.connection(
    option.choice('Default: required with Kerberos, else optional.', ['optional', 'required']),
  ),
  DELETE_PREVIOUS,
  ...BINARY_OPTIONS,
};

export type KuduOptions = OptionValues<typeof KUDU_OPTIONS>;
