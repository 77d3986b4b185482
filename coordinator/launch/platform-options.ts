import { type OptionValues, option } from '../../shared/model/options.js';
import { urlOption } from '../../shared/net/server-url.js';
import { securityOptions } from '../../shared/security/options.js';
import { HDFS_SERVER_OPTIONS } from '../../shared/stores/hdfs/options.js';

const CONTAINER_OPTIONS = {
  'launch.name': option.text('What the application or Job is called. Default: rowmill.'),
  'launch.cores': option.count('For each container. Default: 1.', 1, 1024),
  'launch.memory': option.count("Each container's MiB. Default: 512, and 512 more for each core.", 256, 4_194_304),
  'launch.files': option.text("Files for each worker's folder, with commas between them."),
  'launch.patience': option.count(
    'The seconds that a worker waits for a coordinator that is away. Default: 60.',
    1,
    86_400,
  ),
};

/** The settings of `--on`. They come from the config, the environment or flags, and are not recorded. */
export const PLATFORM_OPTIONS = {
  yarn: {
    ...CONTAINER_OPTIONS,
    ...HDFS_SERVER_OPTIONS,
    'yarn.url': urlOption("The ResourceManagers' web addresses. Default: yarn-site.xml's."),
    ...securityOptions('yarn'),
    'yarn.resourcemanager.principal': option.text(
      "With Kerberos, who may renew the containers' HDFS token. Default: yarn-site.xml's, or else yarn.",
    ),
    'hadoop.yarn.site.path': option.text('Default: yarn-site.xml in HADOOP_CONF_DIR.'),
    'yarn.queue': option.text('Default: default.'),
    'yarn.staging.path': option.text(
      "The folder in HDFS that workers are shipped through. Default: .rowmill in the user's home.",
    ),
    'yarn.node.path': option.text("A Node binary for the cluster's machines. Default: the coordinator's own."),
    'yarn.classpath': option.text("Where the nodes have Hadoop's jars. Default: yarn-site.xml's, or Hadoop's own."),
  },
  kubernetes: {
    ...CONTAINER_OPTIONS,
    'kubernetes.image': option.text('An image of this version, built from deploy/Dockerfile.'),
    'kubernetes.context': option.text("Default: the kubeconfig's current one."),
    'kubernetes.namespace': option.text("Default: the context's."),
    'kubernetes.pull.secret': option.text("The name of the Secret that the image's registry needs."),
    'kubernetes.service.account': option.text("The workers'. Default: the namespace's own."),
    'kubernetes.volume.claim': option.text('A claim to mount at the output folder.'),
  },
};

export type Platform = keyof typeof PLATFORM_OPTIONS;
export type PlatformSettings = OptionValues<typeof PLATFORM_OPTIONS.yarn & typeof PLATFORM_OPTIONS.kubernetes>;
