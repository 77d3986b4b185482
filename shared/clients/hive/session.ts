// Runs statements through Hive's TCLIService.thrift, which Impala serves too. The numbers are from that file.
import { NoAnswerError } from '../../net/retrying-client.js';
import { RunError } from '../../util/errors.js';
import { pause, REAL_TIMERS } from '../../util/timers.js';
import { encodeCall, type ReadStruct, type SentStruct } from './thrift.js';
import { type Login, openTransport, type Server, type Transport } from './transport.js';

/** This is the first version with columnar results, and the last that Impala knows. */
const PROTOCOL_V6 = 5;
const STATUS_ERROR = 3;
const STATUS_INVALID_HANDLE = 4;
const STATES = { finished: 2, cancelled: 3, closed: 4, error: 5, timedOut: 8 };
const FETCH_NEXT = 0;
const ROWS_PER_FETCH = 1000n;
const LONGEST_POLL_MS = 1000;

export type Row = (string | null)[];

/** The server ran a statement, or tried to, and it has ended in this error. */
export class StatementError extends RunError {}

/** One HiveServer2 session. It throws `NoAnswerError` if the connection or the session is lost. */
export class Session {
  private sequence = 0;
  private handle: SentStruct = {};

  private constructor(
    readonly transport: Transport,
    private readonly timeoutMs: number,
  ) {}

  static async open(server: Server, login: Login, settings: Map<string, string>, timeoutMs: number): Promise<Session> {
    const session = new Session(await openTransport(server, login), timeoutMs);
    try {
      const opened = await session.call('OpenSession', { 1: PROTOCOL_V6, 2: login.user, 4: settings });
      session.handle = opened[3] as SentStruct;
      return session;
    } catch (error) {
      session.transport.close();
      throw error;
    }
  }

  /** Runs a statement for as long as the server needs. Only the individual calls have a deadline. */
  async execute(statement: string, signal?: AbortSignal): Promise<Row[]> {
    const started = (await this.call('ExecuteStatement', { 1: this.handle, 2: statement, 4: true }))[2] as ReadStruct;
    const operation = { 1: started[1], 2: started[2], 3: started[3] } as SentStruct;
    try {
      await this.completion(operation, signal);
      return operation[3] ? await this.rowsOf(operation) : [];
    } finally {
      // Closing the operation also cancels it.
      await this.call('CloseOperation', { 1: operation }).catch(() => {});
    }
  }

  async close(): Promise<void> {
    await this.call('CloseSession', { 1: this.handle }).catch(() => {});
    this.transport.close();
  }

  private async completion(operation: SentStruct, signal: AbortSignal | undefined): Promise<void> {
    for (let waitMs = 5; ; waitMs = Math.min(2 * waitMs, LONGEST_POLL_MS)) {
      signal?.throwIfAborted();
      const { 2: state, 5: message = 'the statement was cancelled' } = await this.call('GetOperationStatus', {
        1: operation,
      });
      if (state === STATES.finished) return;
      if (Object.values(STATES).includes(state as number)) throw statementError(message);
      await pause(REAL_TIMERS, waitMs);
    }
  }

  private async rowsOf(operation: SentStruct): Promise<Row[]> {
    for (const rows: Row[] = []; ; ) {
      const { 2: hasMore, 3: set } = await this.call('FetchResults', {
        1: operation,
        2: FETCH_NEXT,
        3: ROWS_PER_FETCH,
      });
      const columns = (((set as ReadStruct | undefined)?.[3] ?? []) as ReadStruct[]).map(cellsOf);
      // Hive never says that it has more, and Impala may have more after an empty page.
      if (!columns[0]?.length && !hasMore) return rows;
      for (const row of columns[0]?.keys() ?? []) rows.push(columns.map((cells) => cells[row]));
    }
  }

  private async call(method: string, request: SentStruct): Promise<ReadStruct> {
    const reply = await this.transport.ask(encodeCall(method, ++this.sequence, request), this.timeoutMs);
    if (typeof reply === 'string') throw new NoAnswerError(`it cannot serve ${method}: ${reply}`);
    const { 1: code, 5: message = 'it gave no reason' } = reply[1] as ReadStruct;
    if (code === STATUS_INVALID_HANDLE || /Invalid (Session|Operation)Handle|Invalid session id/.test(String(message)))
      throw new NoAnswerError('it has lost the session');
    if (code === STATUS_ERROR) throw statementError(message);
    return reply;
  }
}

function statementError(message: unknown): StatementError {
  const [first, ...rest] = String(message).split('\n');
  const cause = rest.findLast((line) => line.startsWith('Caused by: '));
  return new StatementError([first.slice(0, 600), ...(cause ? [cause.slice(0, 400)] : [])].join(' '));
}

/** Decodes a column, which is a union of structs that each have the values and then a null bitmap. */
function cellsOf(column: ReadStruct): Row {
  const { 1: values, 2: nulls } = Object.values(column)[0] as { 1: unknown[]; 2: Buffer };
  return values.map((value, n) => ((nulls[n >> 3] >> (n & 7)) & 1 ? null : String(value)));
}
