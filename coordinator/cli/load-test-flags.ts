import { type Command, Option } from 'commander';
import type { Address } from '../../shared/net/address.js';
import { listenAddress } from '../../shared/net/pages.js';
import { countFrom } from '../../shared/util/command-line.js';
import { parseThreshold, type Threshold } from '../measure/thresholds.js';
import { flagParser } from './flags.js';

/** Each of these starts a web server that lasts as long as the command. */
export interface WatchFlags {
  /** This is a port, or true for any free one. */
  ui?: number | true;
  metrics?: Address;
}

export function addPaceFlags(command: Command): Command {
  return command
    .option('--rate <rate>', 'rows a second across the fleet, such as 200k, 50MB/s, 1k..100k or 10k:1m,50k:5m')
    .option('--duration <time>', 'end after this long, such as 10m')
    .option('--size <bytes>', 'end when this much is stored, such as 100GB')
    .option('--forever', 'go on until Ctrl-C or SIGTERM, and then verify')
    .option('--find-limit', 'raise the rate until it falls behind or a threshold breaks');
}

export function addWatchFlags(command: Command): Command {
  const addThreshold = flagParser<Threshold[]>((text, earlier = []) => [...earlier, parseThreshold(text)]);
  return command
    .option('--fail-if <threshold>', "exit with 1 if it holds, as 'p99>200ms' may; may be repeated", addThreshold)
    .option('--report [file]', 'write an HTML report (default: _report.html beside the manifest)')
    .option('--ui [port]', 'serve that report live on loopback', countFrom(1, 65_535))
    .addOption(metricsOption());
}

export function metricsOption(): Option {
  return new Option(
    '--metrics <[host:]port>',
    'serve /metrics for Prometheus; the host is loopback unless given',
  ).argParser(listenAddress);
}
