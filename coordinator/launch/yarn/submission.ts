// Builds the request that submits the workers to YARN, whose own distributed shell is the application master. The shell
// gives each container the listed files from `HOME/NAME/APPLICATION/`. Shared files are listed as `../FILE`, which
// finds them in `HOME/NAME/` and links them beside the container's folder.
import { splitList } from '../../../shared/model/options.js';
import { EXIT_ORPHANED, WORKER_CONFIG_FILE } from '../../../shared/queue/worker-config.js';
import { threadsThatFit } from '../../../shared/util/container-limits.js';
import type { DeploymentSpec } from '../deployment.js';
import { PLATFORM_OPTIONS } from '../platform-options.js';
import type { Runtime } from './shipment.js';

export const SHELL_NAME = 'files';
export const START_SCRIPT = 'rowmill-start.sh';

const MASTER_CLASS = 'org.apache.hadoop.yarn.applications.distributedshell.ApplicationMaster';
const MASTER_MIB = 512;
const EXIT_TO_RETRY = 1;
const HADOOP_CLASSPATH = [
  '$HADOOP_CONF_DIR',
  ...Object.entries({ COMMON: 'common', HDFS: 'hdfs', YARN: 'yarn' }).flatMap(([home, part]) =>
    ['*', 'lib/*'].map((jars) => `$HADOOP_${home}_HOME/share/hadoop/${part}/${jars}`),
  ),
].join();

/** YARN does not restart a process that was killed, so the script reports that as an ordinary failure. */
export function startScript({ node, archive }: Runtime, spec: DeploymentSpec): string {
  const { threads, cores, memoryMiB, logLevel } = spec;
  // Without control groups a container cannot see its own limits.
  const count = threads ?? Math.min(cores, threadsThatFit(memoryMiB * 2 ** 20));
  return `mkdir -p rowmill && tar -xzf ../${archive} -C rowmill || exit ${EXIT_TO_RETRY}
../${node} rowmill/dist/commands/worker.js --briefing ${WORKER_CONFIG_FILE} --threads ${count} --log-level ${logLevel}
status=$?
case $status in 0 | ${EXIT_ORPHANED}) exit $status ;; *) exit ${EXIT_TO_RETRY} ;; esac
`;
}

export interface Submission {
  id: string;
  containers: number;
  /** This goes into a shell command unquoted, so it must hold no special character. */
  home: string;
  runtime: Runtime;
  classpath: string | undefined;
  /** This delegation token lets the nodes fetch the files from a secured HDFS. */
  token?: string;
}

/** Builds the body of the REST call. Anyone may read all of it except its credentials. */
export function submissionOf(
  { id, containers, home, runtime, classpath = HADOOP_CLASSPATH, token }: Submission,
  spec: DeploymentSpec,
): object {
  const shellCommand = `sh ${START_SCRIPT}`;
  const master = {
    appname: SHELL_NAME,
    homedir: home,
    localized_files: [`../${runtime.node}`, `../${runtime.archive}`, START_SCRIPT, ...spec.files.keys()].join(),
    num_containers: containers,
    container_memory: spec.memoryMiB,
    container_vcores: spec.cores,
    priority: 0,
    // Policy 2 retries a container only for the listed exit codes.
    container_retry_policy: 2,
    container_retry_error_codes: EXIT_TO_RETRY,
    container_max_retries: 2,
    container_retry_interval: 1000,
    container_failures_validity_interval: 60_000,
  };
  const command = [
    // The application master reads its command from this file, after a two-byte length.
    `printf '\\000\\${shellCommand.length.toString(8).padStart(3, '0')}${shellCommand}' >shellCommands &&`,
    `{{JAVA_HOME}}/bin/java -Xmx${MASTER_MIB / 2}m ${MASTER_CLASS}`,
    ...Object.entries(master).map(([key, value]) => `--${key} ${value}`),
    '1><LOG_DIR>/stdout 2><LOG_DIR>/stderr',
  ].join(' ');
  return {
    'application-id': id,
    'application-name': spec.name,
    'application-type': 'ROWMILL',
    queue: spec.settings['yarn.queue'] ?? PLATFORM_OPTIONS.yarn['yarn.queue'].default,
    'max-app-attempts': 1,
    resource: { memory: MASTER_MIB, vCores: 1 },
    'am-container-spec': {
      commands: { command },
      ...(token && { credentials: { tokens: { entry: [{ key: 'hdfs', value: token }] } } }),
      environment: { entry: [{ key: 'CLASSPATH', value: splitList(classpath).join('<CPS>') }] },
    },
  };
}
