import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Address } from '../../shared/net/address.js';
import { listenAddress } from '../../shared/net/pages.js';
import { countFrom } from '../../shared/util/command-line.js';
import { Invalid } from '../../shared/util/problems.js';
import { parseThreshold, type Threshold } from '../measure/thresholds.js';

/** How a run is watched and judged. */
export interface WatchFlags {
  failIf?: Threshold[];
  /** A file, or true for the usual one. */
  report?: string | true;
  /** A port, or true for any. */
  ui?: number | true;
  metrics?: Address;
}

/** Those of a `LoadShape`. */
export function addShapeFlags(command: Command): Command {
  return command
    .option('--rate <rate>', 'rows a second across the fleet, such as 200k, 50MB/s, 1k..100k or 10k:1m,50k:5m')
    .option('--duration <time>', 'end after this long, such as 10m')
    .option('--size <bytes>', 'end when this much is stored, such as 100GB')
    .option('--forever', 'go on until Ctrl-C or SIGTERM, and then verify')
    .option('--find-limit', 'raise the rate until it falls behind or a threshold breaks');
}

export function addWatchFlags(command: Command): Command {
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

function addThreshold(text: string, earlier: Threshold[] = []): Threshold[] {
  try {
    return [...earlier, parseThreshold(text)];
  } catch (error) {
    throw error instanceof Invalid ? new InvalidArgumentError(error.message) : error;
  }
}
