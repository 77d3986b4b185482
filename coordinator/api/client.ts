import { isIP } from 'node:net';
import { checkServerIdentity } from 'node:tls';
import * as grpc from '@grpc/grpc-js';
import { RunError, UsageError } from '../../shared/util/errors.js';
import { readFlagFile } from '../../shared/util/flag-file.js';
import { DEFAULT_ADDRESS, givenToken, parseEndpoint, readLocalToken } from './endpoint.js';
import { MAX_MESSAGE_BYTES, type Run, SERVICE, type UnaryCalls } from './protocol.js';

export interface ServerAddress {
  server?: string;
  tokenFile?: string;
  tlsCa?: string;
}

/** A server may be reading another run's large lookup file, or waiting out a lock. */
const ANSWER_WAIT_MS = 120_000;
const USAGE_CODES = [grpc.status.INVALID_ARGUMENT, grpc.status.PERMISSION_DENIED, grpc.status.NOT_FOUND];

/** Calls `coordinator serve`. Beyond loopback it always uses TLS, so the token is never sent in the clear. */
export class ControlClient {
  readonly address: string;
  private readonly client: grpc.Client;
  private readonly metadata = new grpc.Metadata();

  constructor({ server = DEFAULT_ADDRESS, tokenFile, tlsCa }: ServerAddress) {
    const { host, port, isLoopback, asksForTls } = parseEndpoint('--server', server);
    const token = givenToken(tokenFile) ?? (isLoopback ? readLocalToken(port) : undefined);
    if (token) this.metadata.set('authorization', `Bearer ${token}`);
    const bareHost = host.replace(/[[\]]/g, '');
    const usesTls = !isLoopback || asksForTls || Boolean(tlsCa);
    const credentials = !usesTls
      ? grpc.credentials.createInsecure()
      : grpc.credentials.createSsl(tlsCa ? readFlagFile('--tls-ca', tlsCa) : null, null, null, {
          checkServerIdentity: (_name, certificate) => checkServerIdentity(bareHost, certificate),
        });
    this.address = `${host}:${port}`;
    this.client = new grpc.Client(`dns:${this.address}`, credentials, {
      'grpc.max_receive_message_length': MAX_MESSAGE_BYTES,
      'grpc.enable_http_proxy': isLoopback ? 0 : 1,
      // Otherwise it asks DNS for a TXT record of every host.
      'grpc.service_config_disable_resolution': 1,
      // TLS cannot ask for a server by its address. The certificate is still checked against that.
      ...(usesTls && isIP(bareHost) ? { 'grpc.ssl_target_name_override': 'rowmill.invalid' } : {}),
      'grpc.keepalive_time_ms': 30_000,
      'grpc.keepalive_timeout_ms': ANSWER_WAIT_MS,
    });
  }

  call<Name extends keyof UnaryCalls>(
    name: Name,
    request: Parameters<UnaryCalls[Name]>[0],
  ): Promise<Awaited<ReturnType<UnaryCalls[Name]>>> {
    const { path, requestSerialize, responseDeserialize } = SERVICE[name];
    const options = { deadline: Date.now() + ANSWER_WAIT_MS };
    return new Promise((resolve, reject) => {
      this.client.makeUnaryRequest(
        path,
        requestSerialize,
        responseDeserialize,
        request,
        this.metadata,
        options,
        (error, response) => (error ? reject(this.explained(error)) : resolve(response as never)),
      );
    });
  }

  async *watch(runId: string): AsyncGenerator<Run> {
    const { path, requestSerialize, responseDeserialize } = SERVICE.WatchRun;
    try {
      yield* this.client.makeServerStreamRequest(path, requestSerialize, responseDeserialize, { runId }, this.metadata);
    } catch (error) {
      throw this.explained(error as grpc.ServiceError);
    }
  }

  private explained({ code, details }: grpc.ServiceError): Error {
    if (USAGE_CODES.includes(code)) return new UsageError(details);
    if (code === grpc.status.UNAUTHENTICATED)
      return new RunError(`${this.address} says that ${details} Set ROWMILL_SERVER_TOKEN, or give --token-file.`);
    if (code !== grpc.status.UNAVAILABLE && code !== grpc.status.DEADLINE_EXCEEDED) return new RunError(details);
    const cause = details.replace(/^No connection established\. Last error: (Error: )?|\.? Resolution note:.*$/gs, '');
    const advice = 'Check that "coordinator serve" runs there, and --tls-ca if it uses TLS';
    return new RunError(`cannot reach the server at ${this.address}: ${cause}. ${advice}.`);
  }
}
