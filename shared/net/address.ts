import { Invalid, quoted } from '../util/problems.js';

export interface Address {
  host: string;
  port: number;
}

/** Parses `host` or `host:port`, and returns undefined for anything else. */
export function parseAddress(text: string, defaultPort: number): Address | undefined {
  const [, host, port = defaultPort] = /^(\[[\da-f:.]+]|[\w.-]+)(?::(\d{1,5}))?$/i.exec(text) ?? [];
  return host && Number(port) >= 1 && Number(port) <= 65_535 ? { host, port: Number(port) } : undefined;
}

/** Parses a comma-separated list of addresses, or throws `Invalid`. */
export function addressesIn(list: string, defaultPort: number): Address[] {
  return (list.match(/[^,\s][^,]*/g) ?? []).map((text) => {
    const address = parseAddress(text.trim(), defaultPort);
    if (!address) throw new Invalid(`${quoted(text)} is not a host and port.`);
    return address;
  });
}

export function addressText({ host, port }: Address): string {
  return `${host}:${port}`;
}
