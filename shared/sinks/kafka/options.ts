import { AVRO_NAME } from '../../formats/avro/schema.js';
import { csv } from '../../formats/csv.js';
import { json } from '../../formats/json.js';
import { BINARY_OPTIONS } from '../../formats/stored-type.js';
import { type Option, type OptionValues, option } from '../../model/options.js';
import { SINK_TIMEOUT } from '../../net/connection-options.js';
import { serverUrl } from '../../net/server-url.js';
import { kerberosOptions, passwordOptions, securityOptions, tlsOptions } from '../../security/options.js';
import { DELETE_PREVIOUS } from '../common-options.js';

const acks = option.withDefault(
  option.choice('Anything but all implies at-least-once.', ['all', '-1', '1', '0']),
  'all',
);

export const KAFKA_OPTIONS = {
  'kafka.brokers': option.connection(option.text('Some brokers, as host:port with commas between them.')),
  'kafka.security.protocol': option.connection(
    option.withDerivedDefault(
      option.choice('How to connect to the brokers.', ['PLAINTEXT', 'SSL', 'SASL_PLAINTEXT', 'SASL_SSL']),
      'SASL_PLAINTEXT with Kerberos or a mechanism, else PLAINTEXT',
    ),
  ),
  'kafka.sasl.mechanism': option.connection(
    option.withDefault(
      option.choice('How to log in.', ['GSSAPI', 'PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512']),
      'GSSAPI',
    ),
  ),
  'kafka.sasl.kerberos.service.name': option.connection(
    option.withDefault(option.text("The service in the brokers' principals."), 'kafka'),
  ),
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
    option.connection(option.withDefault(option.boolean('For an address with no scheme.'), false)),
    'schema.registry.tls.enabled',
  ),
  KAFKA_TOPIC: option.withDerivedDefault(option.text('The topic.'), "the model's name"),
  KAFKA_PARTITIONS_NUMBER: option.withDefault(option.count('For a new topic.', 1, 100_000), 3),
  KAFKA_REPLICATION_FACTOR: option.withDerivedDefault(option.count('For a new topic.', 1, 32_767), "the brokers'"),
  KAFKA_MSG_KEY: option.withDerivedDefault(
    option.text('The fields whose text is the key, with commas between them.'),
    'no key',
  ),
  KAFKA_MESSAGE_TYPE: option.withDefault(
    option.choice("The format of a record's value.", ['json', 'csv', 'avro']),
    'json',
  ),
  KAFKA_AVRO_FRAMING: option.withDerivedDefault(
    option.choice('What comes before each Avro value.', ['bare', 'confluent', 'cloudera']),
    'cloudera if there is a registry, else bare',
  ),
  KAFKA_TIMESTAMP_FIELD: option.withDerivedDefault(
    option.text("The field that gives a record's time."),
    'the time of sending',
  ),
  KAFKA_HEADERS: option.withDefault(option.boolean('Add the headers rowmill.run and rowmill.row.'), false),
  KAFKA_COMPRESSION: option.withDefault(
    option.choice('The codec of record batches.', ['none', 'gzip', 'snappy', 'lz4', 'zstd']),
    'none',
  ),
  KAFKA_DELIVERY: option.withDefault(
    option.choice('Whether a retry may repeat records.', ['exactly-once', 'at-least-once']),
    'exactly-once',
  ),
  KAFKA_ACKS_CONFIG: {
    ...acks,
    schema: { ...acks.schema, anyOf: [...(acks.schema.anyOf as object[]), { enum: [-1, 0, 1] }] },
  },
  KAFKA_RETRIES_CONFIG: option.withDerivedDefault(
    option.count('How often a batch is sent again.', 0, 2 ** 31 - 1),
    'until SINK_TIMEOUT',
  ),
  KAFKA_LANES: option.withDefault(option.count('The most transactional ids, and so shards at once.', 1, 10_000), 256),
  JSON_ALL_STRINGS: json.options.JSON_ALL_STRINGS as Option<boolean>,
  CSV_QUOTE_ALL: csv.options.CSV_QUOTE_ALL as Option<boolean>,
  AVRO_NAME,
  SINK_TIMEOUT,
  DELETE_PREVIOUS,
  ...BINARY_OPTIONS,
};

export type KafkaOptions = OptionValues<typeof KAFKA_OPTIONS>;
