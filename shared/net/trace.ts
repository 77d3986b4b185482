import { channel } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';

/** A step that a client takes to connect to a server. `coordinator doctor` reports these. */
export type Trace =
  { step: 'socket'; server: string; socket: Socket } | { step: 'TLS' | 'login'; server: string; detail: string };

export const TRACES = channel('rowmill.connection');

export function trace(event: Trace): void {
  TRACES.publish(event);
}
