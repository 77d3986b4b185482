import { RetriableError, ThrottledError } from '../../net/retry.js';
import { RunError } from '../../util/errors.js';

export interface RemoteException {
  className?: string;
  stackTrace?: string;
  doNotRetry?: boolean;
}

/** An error from HBase that no retry would change. */
export class HbaseRefusal extends RunError {
  constructor(
    readonly kind: string,
    message: string,
  ) {
    super(message);
  }
}

/** A new look at hbase:meta or a new scanner fixes these, though HBase says not to retry some of them. */
const RETRIABLE =
  /^(UnknownScanner|OutOfOrderScannerNext|ScannerReset|RegionMoved|RegionOpening|NotServingRegion|RegionServerStopped|RegionServerAborted|MultiActionResultTooLarge)/;
/** These are never retried. They are listed because the result for a single row does not say whether to retry. */
const PERMANENT =
  /^(DoNotRetryIO|NoSuchColumnFamily|FailedSanityCheck|AccessDenied|IllegalArgument|RequestTooBig|Fatal|BadAuth|Unsupported|SpaceLimiting|QuotaExceeded|Table|Namespace|Constraint)/;

const ADVICE: [RegExp, string][] = [
  [/exceeds limit of \d+ bytes/, 'Shorten the field, or raise hbase.server.keyvalue.maxsize'],
  [/Authentication is required/, 'Set hbase.auth.kerberos=true, and give --keytab or run kinit'],
  [/^AccessDenied/, 'Check what hadoop.user, or the Kerberos principal, may do'],
  [/^NoSuchColumnFamily/, 'Check HBASE_COLUMN_FAMILIES_MAPPING'],
];

export function faultOf({ className = '', stackTrace = '', doNotRetry }: RemoteException): Error {
  const kind = className.replace(/^.*[.$]|Exception$/g, '');
  const [line] = stackTrace.split('\n');
  const said = `${kind}: ${line.replace(/^([\w.$]+Exception: )+/, '').slice(0, 500)}`;
  if (/^(RegionTooBusy|CallQueueTooBig|CallDropped|RpcThrottling)/.test(kind)) return new ThrottledError(said);
  if (RETRIABLE.test(kind) || !(doNotRetry || PERMANENT.test(kind))) return new RetriableError(said);
  const advice = ADVICE.find(([pattern]) => pattern.test(said))?.[1];
  return new HbaseRefusal(kind, `HBase: ${said}${advice ? `. ${advice}.` : ''}`);
}
