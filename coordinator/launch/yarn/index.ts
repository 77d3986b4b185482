import type { Secrets } from '../../../shared/model/settings.js';
import { readSite } from '../../../shared/net/hadoop-site.js';
import { Credentials } from '../../../shared/security/credentials.js';
import { hdfsFolder, hdfsPath } from '../../../shared/stores/hdfs/hdfs-path.js';
import { findNameNodes } from '../../../shared/stores/hdfs/name-nodes.js';
import type { WebHdfs } from '../../../shared/stores/webhdfs/client.js';
import { RunError, UsageError } from '../../../shared/util/errors.js';
import { Invalid, quoted } from '../../../shared/util/problems.js';
import { sumOf } from '../../../shared/util/sum.js';
import type { Deploy, Deployment, Order } from '../deployment.js';
import { Application } from './application.js';
import { ResourceManager, resourceManagers } from './resource-manager.js';
import { type Runtime, shipRuntime } from './shipment.js';
import { SHELL_NAME, START_SCRIPT, startScript, submissionOf } from './submission.js';

const MOST_APPLICATIONS = 10;

export const deploy: Deploy = async (order) => {
  let deployment: YarnDeployment;
  try {
    deployment = new YarnDeployment(order);
  } catch (error) {
    throw error instanceof Invalid ? new UsageError(error.message) : error;
  }
  await deployment.submit(order.workers).catch(async (error: unknown) => {
    await deployment.remove().catch(() => {});
    throw error;
  });
  return deployment;
};

/** The distributed shell replaces only a container whose node is lost. Others are made up for by a further application. */
class YarnDeployment implements Deployment {
  private readonly manager: ResourceManager;
  private readonly hdfs: WebHdfs;
  private readonly home: string;
  private readonly folder: string;
  private readonly classpath: string | undefined;
  private readonly applications: Application[] = [];
  private readonly privateFolders: string[] = [];
  /** Only if HDFS has Kerberos. */
  private readonly tokenRequest: [renewer: string, service?: string] | undefined;
  private runtime: Runtime | undefined;
  private replaced = 0;

  /** Throws `Invalid`. */
  constructor(private readonly order: Order) {
    const { settings } = order;
    const site = readSite('yarn-site.xml', 'hadoop.yarn.site.path', settings['hadoop.yarn.site.path']);
    const managers = resourceManagers(settings['yarn.url'], site);
    // The platform's settings have its secrets among them.
    const secrets = settings as Secrets;
    const found = { ...settings, ...findNameNodes(settings, secrets) };
    const location = hdfsPath(settings['yarn.staging.path'] ?? '.rowmill', found);
    this.manager = new ResourceManager(
      managers,
      found['found.user'],
      settings,
      new Credentials('yarn', settings, secrets),
    );
    this.hdfs = hdfsFolder(location, found, secrets, 'yarn.staging.path').client;
    this.home = location.fileSystem + location.path;
    this.folder = `${location.path}/${SHELL_NAME}`;
    this.classpath = settings['yarn.classpath'] ?? site?.get('yarn.application.classpath');
    if (new Credentials('hdfs', settings, secrets).usesKerberos) {
      const renewer =
        settings['yarn.resourcemanager.principal'] ?? site?.get('yarn.resourcemanager.principal') ?? 'yarn';
      // A NameNode puts its own address in a token, but clients look for that of a pair by its nameservice.
      const nameservice =
        found['found.webhdfs'].length > 1 ? /^hdfs:\/\/([^:]+)$/.exec(location.fileSystem)?.[1] : undefined;
      this.tokenRequest = [
        renewer.replace('_HOST', new URL(managers[0]).hostname),
        nameservice && `ha-hdfs:${nameservice}`,
      ];
    }
    if (!/^[\w./:@-]+$/.test(this.home))
      throw new Invalid(`yarn.staging.path: ${quoted(this.home)} has more than letters, digits and . / @ _ -`);
  }

  get state(): string {
    const { id, state, diagnostics } = this.applications[0];
    return `${id} is ${state}${diagnostics && ` (${diagnostics})`}`;
  }

  async submit(containers: number): Promise<void> {
    const { manager, hdfs, order, home, classpath } = this;
    type Offer = { 'application-id': string; 'maximum-resource-capability': { memory: number; vCores: number } };
    const { 'application-id': id, 'maximum-resource-capability': most } = await manager.call<Offer>(
      'POST',
      '/apps/new-application',
    );
    if (order.memoryMiB > most.memory || order.cores > most.vCores)
      throw new UsageError(
        `YARN's containers have at most ${most.memory} MiB and ${most.vCores} cores. Lower launch.memory or launch.cores.`,
      );
    await hdfs.makeFolders(this.folder);
    this.runtime ??= await shipRuntime(
      hdfs,
      this.folder,
      order.settings['yarn.node.path'] ?? process.execPath,
      order.notify,
    );
    const { runtime } = this;
    const folder = `${this.folder}/${id}`;
    this.privateFolders.push(folder);
    await hdfs.makeFolders(folder, '700');
    for (const [name, content] of new Map(order.files).set(START_SCRIPT, Buffer.from(startScript(runtime, order))))
      await hdfs.put(`${folder}/${name}`, [content], { permission: '600' });
    const token = this.tokenRequest && (await hdfs.delegationToken(...this.tokenRequest));
    await manager.call('POST', '/apps', submissionOf({ id, containers, home, runtime, classpath, token }, order));
    this.applications.push(new Application(manager, id, containers, order.notify));
  }

  async watch(): Promise<void> {
    const { applications, order } = this;
    const before = applications.map(({ lost }) => lost);
    for (const application of applications) await application.refresh();
    const hit = applications.find(({ lost }, n) => lost > before[n]);
    const missing = sumOf(applications, ({ lost }) => lost) - this.replaced;
    if (missing <= 0) return;
    const { id, state, hasEnded, diagnostics } = hit ?? applications[0];
    const what = hasEnded
      ? `the YARN application ${id} is ${state}${diagnostics && `: ${diagnostics}`}`
      : `the YARN application ${id} has lost a container`;
    const report = `${what.replace(/\.$/, '')}.${(await hit?.lastWords()) ?? ''}`;
    // Whoever kills it means it.
    if (!order.hasWorked() || state === 'KILLED' || applications.length === MOST_APPLICATIONS)
      throw new RunError(report);
    order.notify(report);
    await this.submit(missing);
    this.replaced += missing;
  }

  async hasEnded(): Promise<boolean> {
    for (const application of this.applications) await application.refresh();
    return this.applications.every(({ hasEnded }) => hasEnded);
  }

  async remove(): Promise<void> {
    const steps = [
      ...this.applications.map((application) => application.kill()),
      ...this.privateFolders.map((folder) => this.hdfs.remove(folder, true)),
    ];
    for (const step of await Promise.allSettled(steps)) if (step.status === 'rejected') throw step.reason;
  }
}
