// Groups a command's flags under headings in its --help, and adds examples.
import type { Command, Option } from 'commander';

/** A shorter list is easy to read without headings. */
const MAX_UNGROUPED_FLAGS = 10;
const OTHER_HEADING = 'Other options:';

const FLAGS_UNDER: Record<string, string> = {
  'Serving:': 'serve:listen serve:token-file tls-cert tls-key root read-root',
  'The recorded run:': 'run shards discard-earlier deep',
  'Rows:': 'rows rows-per-iteration iterations table scale seed now',
  'Output:': 'sink out overwrite gzip zstd partition-by manifest',
  'Settings and logins:': 'config set kerberos-user keytab',
  'Load testing:': 'rate duration size forever find-limit fail-if',
  'Reports and logs:': 'json report ui metrics log-level',
  'Workers:': 'workers threads on listen join-timeout nats nats-creds nats-ca nats-cert nats-key',
  'Running on a server:': 'server detach token-file tls-ca',
};

const EXAMPLES: Record<string, [purpose: string, args: string][]> = {
  run: [
    ['Write 10,000 rows as CSV to out/', 'model.json --rows 10k'],
    [
      'Write the same Parquet files every time',
      'model.json --sink parquet --out lake --seed 42 --now 2026-01-31T12:00:00Z',
    ],
    ['Share the work among four worker processes', 'model.json --rows 1M --workers 4 --out big'],
    ['Hold a rate, and fail if writes are slow', "model.json --rate 1k --duration 2s --fail-if 'p99>5s' --out paced"],
  ],
  resume: [['Finish the run that is recorded in out/', 'out']],
  rerun: [
    ['Write new data of the same shape', 'out --seed 43 --out other'],
    ['Repair one shard', 'out --shards 0'],
  ],
  restore: [['Bring back the files that an unfinished run was replacing', 'out']],
  verify: [['Read every byte back', 'out --deep']],
  validate: [['Check a model for two sinks', 'model.json --sink parquet --sink json']],
  preview: [['Print five rows as JSON, from row 1,000', 'model.json --rows 5 --from-row 1k --format json']],
  serve: [['Serve on loopback, and let runs write only under /data', '--workers 4 --root /data']],
};

export function withGroupedHelp(command: Command, programName = ''): Command {
  const examples = (EXAMPLES[command.name()] ?? []).map(
    ([purpose, args]) => `  # ${purpose}\n  ${programName} ${command.name()} ${args}`,
  );
  if (examples.length > 0) command.addHelpText('after', `\nExamples:\n${examples.join('\n\n')}`);
  if (command.options.length <= MAX_UNGROUPED_FLAGS) return command;
  // Commander would order the headings by their first flags.
  const groupItems = <T extends Command | Option>(_all: T[], visible: T[]): Map<string, T[]> => {
    const groups = [...Object.keys(FLAGS_UNDER), OTHER_HEADING].map((heading): [string, T[]] => [
      heading,
      visible.filter((flag) => headingOf(command.name(), flag.name()) === heading),
    ]);
    return new Map(groups.filter(([, flags]) => flags.length > 0));
  };
  return command.configureHelp({ groupItems });
}

/** A name such as `serve:listen` holds for that command alone. */
function headingOf(command: string, flag: string): string {
  const holds = (name: string): boolean => name === flag || name === `${command}:${flag}`;
  return Object.keys(FLAGS_UNDER).find((heading) => FLAGS_UNDER[heading].split(' ').some(holds)) ?? OTHER_HEADING;
}
