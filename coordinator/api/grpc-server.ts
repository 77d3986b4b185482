// Listens for gRPC calls, checks their token, and turns errors into status codes.
import { createHash, timingSafeEqual } from 'node:crypto';
import * as grpc from '@grpc/grpc-js';
import { HealthImplementation } from 'grpc-health-check';
import { messageOf, RunError, UsageError } from '../../shared/util/errors.js';
import type { Log } from '../../shared/util/log.js';
import { every, REAL_TIMERS } from '../../shared/util/timers.js';
import { ForbiddenPathError } from '../prepare/roots.js';
import { RunGoneError } from '../record/find-run.js';
import { abridgedRun } from './abridge.js';
import { type Control, StatusError } from './control.js';
import type { Endpoint } from './endpoint.js';
import { MAX_MESSAGE_BYTES, type Run, type RunReference, SERVICE, SERVICE_NAME, type UnaryCalls } from './protocol.js';

const WATCH_INTERVAL_MS = 200;
const GRACE_MS = 2000;
/** An error travels in a header, and clients take 8 KiB of those. */
const LONGEST_DETAILS_BYTES = 7000;

export interface ServerOptions {
  control: Control;
  endpoint: Endpoint;
  token: string;
  tls?: { cert: Buffer; key: Buffer };
  log: Log;
}

export interface ListeningServer {
  port: number;
  /** Tells the health service's callers to go elsewhere. */
  stopServing(): void;
  close(): Promise<void>;
}

export async function listen({ control, endpoint, token, tls, log }: ServerOptions): Promise<ListeningServer> {
  // Its own log would only repeat what is thrown.
  grpc.setLogVerbosity(grpc.logVerbosity.NONE);
  const server = new grpc.Server({
    'grpc.max_receive_message_length': MAX_MESSAGE_BYTES,
    interceptors: [requireToken(token)],
  });
  const health = new HealthImplementation({ '': 'SERVING', [SERVICE_NAME]: 'SERVING' });
  health.addToServer(server);
  server.addService(SERVICE, handlers(control, log));

  const address = `${endpoint.host}:${endpoint.port}`;
  const port = await new Promise<number>((resolve, reject) => {
    const credentials = tls
      ? grpc.ServerCredentials.createSsl(null, [{ cert_chain: tls.cert, private_key: tls.key }])
      : grpc.ServerCredentials.createInsecure();
    server.bindAsync(address, credentials, (error, bound) => (error ? reject(error) : resolve(bound)));
  }).catch((error: unknown) => {
    throw new RunError(`cannot listen on ${address}: ${messageOf(error)}`);
  });
  return {
    port,
    stopServing: () => {
      for (const service of ['', SERVICE_NAME]) health.setStatus(service, 'NOT_SERVING');
    },
    close: async () => {
      const cancel = REAL_TIMERS.after(GRACE_MS, () => server.forceShutdown());
      await new Promise((resolve) => server.tryShutdown(resolve));
      cancel();
    },
  };
}

/** A call is refused before its message is read. Health checks need no token, since probes carry none. */
function requireToken(token: string): grpc.ServerInterceptor {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  const expected = digest(`Bearer ${token}`);
  return ({ path }, call) =>
    new grpc.ServerInterceptingCall(call, {
      start: (begin) =>
        begin({
          onReceiveMetadata: (metadata, next) => {
            const given = String(metadata.get('authorization')[0] ?? '');
            if (path.startsWith('/grpc.health.v1.Health/') || timingSafeEqual(digest(given), expected)) next(metadata);
            else call.sendStatus({ code: grpc.status.UNAUTHENTICATED, details: 'the token is missing or wrong.' });
          },
        }),
    });
}

function handlers(control: Control, log: Log): grpc.UntypedServiceImplementation {
  const unary =
    (name: keyof UnaryCalls): grpc.handleUnaryCall<never, object> =>
    (call, respond) => {
      control[name](call.request).then(
        (response) => respond(null, response),
        (error: unknown) => respond(statusOf(error, log)),
      );
    };
  const WatchRun: grpc.handleServerStreamingCall<RunReference, Run> = (call) => {
    try {
      watch(control, call);
    } catch (error) {
      call.emit('error', statusOf(error, log));
    }
  };
  const names = Object.keys(SERVICE).filter((name) => !SERVICE[name].responseStream) as (keyof UnaryCalls)[];
  return { ...Object.fromEntries(names.map((name) => [name, unary(name)])), WatchRun };
}

function watch(control: Control, call: grpc.ServerWritableStream<RunReference, Run>): void {
  const run = control.find(call.request);
  // A slow reader misses states rather than filling our memory.
  const send = (): void => {
    if (run.isRunning && !call.writableNeedDrain) call.write(abridgedRun(run.snapshot()));
  };
  const stopSending = every(REAL_TIMERS, WATCH_INTERVAL_MS, send);
  call.on('cancelled', stopSending);
  send();
  void run.ended.then(() => {
    stopSending();
    if (call.cancelled) return;
    call.write(abridgedRun(run.snapshot()));
    call.end();
  });
}

function statusOf(error: unknown, log: Log): Partial<grpc.StatusObject> {
  const code = codeFor(error);
  if (code === grpc.status.INTERNAL) log.error({ err: error }, 'unexpected error');
  let details = messageOf(error).replace(/\p{Surrogate}/gu, '?');
  while (encodeURI(details).length > LONGEST_DETAILS_BYTES)
    details = `${Array.from(details)
      .slice(0, Math.min(details.length * 0.8, LONGEST_DETAILS_BYTES))
      .join('')}...`;
  return { code, details };
}

function codeFor(error: unknown): grpc.status {
  if (error instanceof StatusError) return error.code;
  if (error instanceof ForbiddenPathError) return grpc.status.PERMISSION_DENIED;
  if (error instanceof RunGoneError) return grpc.status.FAILED_PRECONDITION;
  if (error instanceof UsageError) return grpc.status.INVALID_ARGUMENT;
  if (error instanceof RunError) return grpc.status.FAILED_PRECONDITION;
  return grpc.status.INTERNAL;
}
