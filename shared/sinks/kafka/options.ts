import { AVRO_NAME } from '../../formats/avro/schema.js';
import { csv } from '../../formats/csv.js';
import { json } from '../../formats/json.js';
import { BINARY_OPTIONS } from '../../formats/stored-type.js';
import { type Option, type OptionValues, option } from '../../model/options.js';
import { SINK_TIMEOUT } from '../../net/connection-options.js';
import { serverUrl } from '../../net/server-url.js';
import { kerberosOptions, passwordOptions, securityOptions, tlsOptions } from '../../security/options.js';
import { DELETE_PREVIOUS } from '../common-options.js';

const acks = option.choice('Anything but all implies at-least-once. Default: all.', ['all', '-1', '1', '0']);

export const KAFKA_OPTIONS = {
  'kafka.brokers': option.connection(option.text('Some brokers, as host:port with commas between them.')),
  'kafka.security.protocol': option.connection(
    option.choice('Default: SASL_PLAINTEXT with Kerberos or a mechanism, else PLAINTEXT.', [
      'PLAINTEXT',
      'SSL',
      'SASL_PLAINTEXT',
      'SASL_SSL',
    ]),
  ),
  'kafka.sasl.mechanism': option.connection(
    option.choice('Default: GSSAPI.', ['GSSAPI', 'PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512']),
  ),
  'kafka.sasl.kerberos.service.name': option.connection(option.text('Default: kafka.')),
  ...securityOptions('kafka'),
  ...passwordOptions('kafka', 'For PLAIN and SCRAM.'),
  ...kerberosOptions('schema.registry', 'kafka'),
  ...tlsOptions('schema.registry', ['kafka.', '']),
  ...passwordOptions('schema.registry', 'For basic authentication.'),
  'schema.registry.url': option.connection(
    option.checked('Where Avro schemas are registered.', (text) => {
      serverUrl(text.includes('://') ? text : `http://${text}`, ['http', 'https']);
      return text.trim();
    }),
  ),
  'schema.registry.tls': option.alias(
    option.connection(option.boolean('For an address with no scheme. Default: false.')),
    'schema.registry.tls.enabled',
  ),
  KAFKA_TOPIC: option.text("Default: the model's name."),
  KAFKA_PARTITIONS_NUMBER: option.count('For a new topic. Default: 3.', 1, 100_000),
  KAFKA_REPLICATION_FACTOR: option.count("For a new topic. Default: the brokers'.", 1, 32_767),
  KAFKA_MSG_KEY: option.text('The fields whose text is the key, with commas between them. Default: no key.'),
  KAFKA_MESSAGE_TYPE: option.choice('Default: json.', ['json', 'csv', 'avro']),
  KAFKA_AVRO_FRAMING: option.choice('Default: cloudera if there is a registry, else bare.', [
    'bare',
    'confluent',
    'cloudera',
  ]),
  KAFKA_TIMESTAMP_FIELD: option.text("The field that gives a record's time. Default: the time of sending."),
  KAFKA_HEADERS: option.boolean('Add the headers rowmill.run and rowmill.row. Default: false.'),
  KAFKA_COMPRESSION: option.choice('Default: none.', ['none', 'gzip', 'snappy', 'lz4', 'zstd']),
  KAFKA_DELIVERY: option.choice('Default: exactly-once.', ['exactly-once', 'at-least-once']),
  KAFKA_ACKS_CONFIG: {
    ...acks,
    schema: { ...acks.schema, anyOf: [...(acks.schema.anyOf as object[]), { enum: [-1, 0, 1] }] },
  },
  KAFKA_RETRIES_CONFIG: option.count('How often a batch is sent again. Default: until SINK_TIMEOUT.', 0, 2 ** 31 - 1),
  KAFKA_LANES: option.count('The most transactional ids, and so shards at once. Default: 256.', 1, 10_000),
  JSON_ALL_STRINGS: json.options.JSON_ALL_STRINGS as Option<boolean>,
  CSV_QUOTE_ALL: csv.options.CSV_QUOTE_ALL as Option<boolean>,
  AVRO_NAME,
  SINK_TIMEOUT,
  DELETE_PREVIOUS,
  ...BINARY_OPTIONS,
};

export type KafkaOptions = OptionValues<typeof KAFKA_OPTIONS>;
