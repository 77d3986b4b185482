// Finds the NameNodes' HTTP addresses in the settings or in Hadoop's site files.
import { splitList } from '../../model/options.js';
import type { Secrets } from '../../model/settings.js';
import { hadoopUser } from '../../net/connection-options.js';
import { readSite, type Site } from '../../net/hadoop-site.js';
import { serverUrl } from '../../net/server-url.js';
import { Credentials } from '../../security/credentials.js';
import { Invalid, quoted } from '../../util/problems.js';
import { API_PATH, withApiPath } from '../webhdfs/client.js';
import type { FoundHdfs, HdfsSettings } from './options.js';

const PORTS = { http: 9870, https: 9871 };
const SCHEMES = ['hdfs', 'webhdfs', 'swebhdfs', 'http', 'https'];

/** It throws `Invalid`. */
export function findNameNodes(settings: HdfsSettings, secrets?: Secrets): Required<FoundHdfs> {
  const given = splitList(settings['hdfs.uri'] ?? defaultFileSystem(settings));
  if (given.length === 0)
    throw new Invalid('hdfs.uri is not set. Give the NameNode, as in --set hdfs.uri=webhdfs://host:9870.');
  const urls = given.map((text) => serverUrl(text, SCHEMES));
  const site = (): Site | undefined =>
    readSite('hdfs-site.xml', 'hadoop.hdfs.site.path', settings['hadoop.hdfs.site.path']);
  return {
    'found.webhdfs': urls.flatMap((url) => httpUrlsOf(url, site)),
    'found.fileSystem': urls.length === 1 && urls[0].protocol === 'hdfs:' ? `hdfs://${urls[0].host}` : '',
    'found.user': hadoopUser(settings, new Credentials('hdfs', settings, secrets).shortName),
  };
}

function defaultFileSystem(settings: HdfsSettings): string | undefined {
  const site = readSite('core-site.xml', 'hadoop.core.site.path', settings['hadoop.core.site.path']);
  return /^hdfs:\/\/[^/]+/.exec(site?.get('fs.defaultFS') ?? '')?.[0];
}

function httpUrlsOf(url: URL, loadSite: () => Site | undefined): string[] {
  if (url.protocol.startsWith('http')) return [withApiPath(url)];
  if (url.protocol !== 'hdfs:') {
    const scheme = url.protocol === 'swebhdfs:' ? 'https' : 'http';
    const site = url.port ? undefined : loadSite();
    const addresses =
      site && splitList(site.get('dfs.nameservices')).includes(url.host) && addressesIn(site, url, scheme);
    return (addresses || [`${url.hostname}:${url.port || PORTS[scheme]}`]).map(
      (each) => `${scheme}://${each}${API_PATH}`,
    );
  }
  const site = loadSite();
  const scheme = site?.get('dfs.http.policy')?.toUpperCase().includes('HTTPS') ? 'https' : 'http';
  const addresses = site && addressesIn(site, url, scheme);
  if (addresses) return addresses.map((each) => `${scheme}://${each}${API_PATH}`);
  const lack = site ? `${site.path} has no ${scheme} address for ${quoted(url.host)}` : 'no hdfs-site.xml was found';
  throw new Invalid(
    `hdfs.uri: files go over WebHDFS, and ${lack}. Set hadoop.hdfs.site.path, or give the web address, as in webhdfs://${url.hostname}:9870.`,
  );
}

/** Gives the addresses of the nameservice that the URI names, or that has a NameNode at the URI's address. */
function addressesIn(site: Site, { host, hostname }: URL, scheme: 'http' | 'https'): string[] | undefined {
  const suffixesOf = (service: string): string[] => {
    const nodes = splitList(site.get(`dfs.ha.namenodes.${service}`));
    return nodes.length > 0 ? nodes.map((node) => `.${service}.${node}`) : [`.${service}`];
  };
  const rpcOf = (suffix: string): string | undefined => site.get(`dfs.namenode.rpc-address${suffix}`);
  const isAt = (suffix: string): boolean => [host, `${host}:8020`].includes(rpcOf(suffix) ?? '');
  const service = splitList(site.get('dfs.nameservices')).find((each) => each === host || suffixesOf(each).some(isAt));
  const addresses = (service === undefined ? [''] : suffixesOf(service)).flatMap((suffix) => {
    const [, name, port] = /^(.+):(\d+)$/.exec(site.get(`dfs.namenode.${scheme}-address${suffix}`) ?? '') ?? [];
    const own = service === undefined ? hostname : rpcOf(suffix)?.replace(/:\d+$/, '');
    // Site files with one NameNode may describe another cluster, so the URI's host wins.
    const chosen = service === undefined || name === '0.0.0.0' ? own : name;
    return name && chosen ? [`${chosen}:${port}`] : [];
  });
  return addresses.length > 0 ? addresses : undefined;
}
