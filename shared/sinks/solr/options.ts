import { BINARY_OPTIONS } from '../../formats/stored-type.js';
import { type OptionValues, option } from '../../model/options.js';
import { SINK_TIMEOUT } from '../../net/connection-options.js';
import { urlOption } from '../../net/server-url.js';
import { passwordOptions, securityOptions } from '../../security/options.js';
import { DELETE_PREVIOUS } from '../common-options.js';

export const SOLR_OPTIONS = {
  'solr.url': urlOption('Some nodes, such as http://host:8983/solr, with commas between them.'),
  'solr.server.url': option.connection(option.text("Without solr.url: a node's host.")),
  'solr.server.port': option.connection(
    option.withDefault(option.count('The port for a host that has none.', 1, 65_535), 8983),
  ),
  'solr.zookeeper.quorum': option.connection(option.text("Without either: SolrCloud's ZooKeeper servers.")),
  'solr.zookeeper.znode': option.connection(option.text("Solr's folder in ZooKeeper, such as /solr.")),
  'solr.security.ssl': option.alias(
    option.connection(option.withDefault(option.boolean('For a host with no scheme.'), false)),
    'solr.tls.enabled',
  ),
  SOLR_COLLECTION: option.withDerivedDefault(
    option.text("The collection, or a standalone server's core."),
    "the model's name",
  ),
  SOLR_SHARDS: option.withDefault(option.count('For a new collection.', 1, 10_000), 1),
  SOLR_REPLICAS: option.withDefault(option.count('For a new collection.', 1, 100), 1),
  SOLR_CONFIGSET: option.withDerivedDefault(
    option.text('For a new collection, which then shares it.'),
    'a copy of _default',
  ),
  SOLR_IN_FLIGHT: option.withDefault(option.count('The batches that each thread has under way.', 1, 64), 3),
  SINK_TIMEOUT,
  DELETE_PREVIOUS,
  ...BINARY_OPTIONS,
  ...securityOptions('solr'),
  ...passwordOptions('solr', 'For basic authentication.'),
};

export type SolrOptions = OptionValues<typeof SOLR_OPTIONS>;
