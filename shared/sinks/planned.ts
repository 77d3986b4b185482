// The Java tools have these sinks and settings, and Rowmill does not yet. Knowing the names lets their models and
// configs load as they are, and tells a typo from a setting for another sink. A new sink takes its names from here.

const FORMATS = ['csv', 'json', 'avro', 'orc', 'parquet'];

export const PLANNED_SINKS: readonly string[] = ['adls', 'gcs'].flatMap((store) => [
  store,
  ...FORMATS.map((format) => `${store}-${format}`),
]);

const MODEL_KEYS: Record<string, string> = {
  HIVE: 'TABLE_ICEBERG_V2',
  KAFKA: 'JAAS_FILE_PATH',
  OZONE: 'LOCAL_FILE_PATH',
  SOLR: 'JAAS_FILE_PATH',
  S3: 'LOCAL_FILE_PATH',
  ADLS: `CONTAINER DIRECTORY FILE_NAME LOCAL_FILE_PATH SAS_TOKEN ACCOUNT_NAME ACCOUNT_TYPE BLOCK_SIZE MAX_UPLOAD_SIZE
    MAX_CONCURRENCY`,
  GCS: 'BUCKET DIRECTORY OBJECT_NAME LOCAL_FILE_PATH PROJECT_ID REGION ACCOUNT_KEY_PATH ACCOUNT_ACCESS_TOKEN',
};

export const PLANNED_MODEL_KEYS: readonly string[] = Object.entries(MODEL_KEYS).flatMap(([system, keys]) =>
  keys.split(/\s+/).map((key) => `${system}_${key}`),
);

/** Config keys are known by their first word. */
export const PLANNED_CONFIG_KEY =
  /^(hadoop|kerberos|truststore|keystore|hdfs|hbase|zookeeper|hive|impala|ozone|solr|kafka|schema\.registry|kudu|s3|adls|gcs)\./i;
