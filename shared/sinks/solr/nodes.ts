import { readZnodes, ZOOKEEPER_PORT } from '../../clients/zookeeper/zookeeper.js';
import { splitList, withDefaults } from '../../model/options.js';
import { addressesIn } from '../../net/address.js';
import { NoAnswerError } from '../../net/retrying-client.js';
import { serverUrl } from '../../net/server-url.js';
import { Invalid } from '../../util/problems.js';
import { SOLR_OPTIONS, type SolrOptions } from './options.js';

const SETTINGS = ['solr.url', 'solr.server.url', 'solr.zookeeper.quorum'] as const;

/** Gives the name of the setting that says where Solr is. */
export function addressSetting(options: SolrOptions): (typeof SETTINGS)[number] {
  return SETTINGS.find((key) => options[key]) ?? 'solr.url';
}

/** Gives a function that finds some nodes' URLs. It throws `Invalid`. */
export function nodeFinder(options: SolrOptions): () => Promise<string[]> {
  const setting = addressSetting(options);
  const given = options[setting];
  if (!given) throw new Invalid('it is not set. Give a node, as in --set solr.url=http://host:8983/solr.');
  const scheme = options['solr.security.ssl'] ? 'https' : 'http';
  if (setting !== 'solr.zookeeper.quorum') {
    const urls = splitList(given).map((text) => {
      const port = /:\d+/.test(text) ? '' : `:${withDefaults(SOLR_OPTIONS, options)['solr.server.port']}`;
      const { origin, pathname } = serverUrl(text.includes('://') ? text : `${scheme}://${text}${port}`, [
        'http',
        'https',
      ]);
      return origin + (pathname.replace(/\/+$/, '') || '/solr');
    });
    return async () => urls;
  }
  const [hosts, ...root] = given.split('/');
  const quorum = addressesIn(hosts, ZOOKEEPER_PORT);
  const path = `/${options['solr.zookeeper.znode'] ?? root.join('/')}/live_nodes`.replace(/\/+/g, '/');
  return async () => {
    const names = (await readZnodes(quorum, (znodes) => znodes.children(path))) ?? [];
    if (names.length === 0) throw new NoAnswerError(`ZooKeeper has no node of Solr under ${path}`);
    return names.map(
      (name) =>
        `${scheme}://${name.replace(/(:\d+)_(.*)/, (_, port, context) => `${port}/${decodeURIComponent(context as string)}`)}`,
    );
  };
}
