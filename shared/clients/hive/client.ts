import { Failover, NoAnswerError, type RetryingClient } from '../../net/retrying-client.js';
import { messageOf, RunError, UnreachableError } from '../../util/errors.js';
import { type Row, Session, StatementError } from './session.js';
import type { Login, Server } from './transport.js';

export interface ClientSettings {
  retryingClient: RetryingClient;
  servers(): Promise<Server[]>;
  login: Login;
  sessionSettings: Map<string, string>;
}

/** The session was lost during a statement, so nobody knows how that ended. */
export class SessionLost extends UnreachableError {}

const TRIES = 3;

/** Runs one statement at a time. It opens its session on first use, and again whenever that is lost. */
export class SqlClient {
  private session: Session | undefined;

  constructor(
    private readonly settings: ClientSettings,
    private readonly signal?: AbortSignal,
  ) {}

  /** Retries if the session is lost, so it is only for a statement that does no harm if it runs twice. */
  async run(statement: string): Promise<Row[]> {
    for (let tries = 1; ; tries++) {
      try {
        return await this.runOnce(statement);
      } catch (error) {
        if (!(error instanceof SessionLost) || tries === TRIES) throw error;
      }
    }
  }

  async runOnce(statement: string): Promise<Row[]> {
    const { service } = this.settings.retryingClient;
    const session = await this.opened();
    try {
      return await session.execute(statement, this.signal);
    } catch (error) {
      const start = /^[A-Z ]*[A-Z]\b/.exec(statement)?.[0] ?? 'a statement';
      if (error instanceof StatementError) throw new StatementError(`${service} failed on ${start}: ${error.message}`);
      if (!(error instanceof NoAnswerError)) throw error;
      session.transport.close();
      this.session = undefined;
      throw new SessionLost(`${service} went away during ${start}: ${error.message}`);
    }
  }

  /** Whether the server is sure to cancel a running statement when its client disconnects. */
  async endsWithClient(): Promise<boolean> {
    return (await this.opened()).transport.endsWithClient;
  }

  async close(): Promise<void> {
    await this.session?.close();
    this.session = undefined;
  }

  private async opened(): Promise<Session> {
    const { retryingClient, login, sessionSettings } = this.settings;
    this.session ??= await retryingClient
      .call(async () => {
        this.signal?.throwIfAborted();
        const servers = new Failover(await this.settings.servers());
        return servers.first((server) => Session.open(server, login, sessionSettings, retryingClient.timeoutMs));
      })
      .catch((error: unknown) => {
        throw error instanceof RunError && !(error instanceof UnreachableError)
          ? retryingClient.refusal(messageOf(error))
          : error;
      });
    return this.session;
  }
}

export async function withClient<T>(client: SqlClient, use: (client: SqlClient) => Promise<T>): Promise<T> {
  try {
    return await use(client);
  } finally {
    await client.close();
  }
}
