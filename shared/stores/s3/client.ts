import type { SecureContext } from 'node:tls';
import type * as Sdk from '@aws-sdk/client-s3';
import { agentOf } from '../../net/http.js';
import { RetriableError, ThrottledError } from '../../net/retry.js';
import {
  CONNECT_TIMEOUT_MS,
  NoAnswerError,
  type RetryingClient,
  silence,
  socketError,
} from '../../net/retrying-client.js';
import { messageOf, RunError, UsageError } from '../../util/errors.js';
import { lazy, lazyPackage } from '../../util/lazy.js';

export interface AccessKey {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

export interface S3Settings {
  retryingClient: RetryingClient;
  endpoint: string | undefined;
  tls: () => SecureContext;
  region: string;
  /** Without these the SDK looks for its own, and may ask the cloud's metadata address. */
  credentials: (() => AccessKey) | undefined;
  storageClass?: Sdk.StorageClass;
  /** An error names these settings. */
  settings: { keys: string; bucket: string };
}

/** The server has refused a request with one of S3's error codes. */
export class S3Error extends RunError {
  constructor(
    readonly s3Code: string,
    message: string,
  ) {
    super(message);
  }
}

export interface Listing {
  sizes: Map<string, number>;
  /** Each ends in a slash. */
  folders: string[];
}

type Call<T> = (s3: Sdk.S3, options: { abortSignal: AbortSignal }) => Promise<T>;

const sdk = lazyPackage<typeof Sdk>('@aws-sdk/client-s3');
const BAD_KEYS = /^(SignatureDoesNotMatch|InvalidAccessKeyId|InvalidToken|ExpiredToken|CredentialsProviderError)$/;
const RETRIABLE = /^(RequestTimeout|OperationAborted|ConditionalRequestConflict)$/;

/** Wraps the AWS SDK with our timeouts and error messages. */
export class S3Api {
  readonly retryingClient: RetryingClient;
  readonly storageClass: Sdk.StorageClass | undefined;
  private readonly s3 = lazy(() => {
    const { endpoint, region, credentials, tls } = this.settings;
    // The SDK would warn in every thread that Node 20 is old.
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
    return new (sdk().S3)({
      endpoint,
      region,
      credentials: credentials?.(),
      forcePathStyle: endpoint !== undefined,
      followRegionRedirects: endpoint === undefined,
      ignoreConfiguredEndpointUrls: true,
      // The mode "auto" would ask the metadata address.
      defaultsMode: 'standard',
      maxAttempts: 1,
      // Other stores than Amazon's refuse its newer checksums.
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
      expectContinueHeader: false,
      requestHandler: {
        connectionTimeout: CONNECT_TIMEOUT_MS,
        ...(endpoint?.startsWith('http:') ? { httpAgent: agentOf() } : { httpsAgent: agentOf(tls()) }),
      },
    } as Sdk.S3ClientConfig);
  });

  constructor(private readonly settings: S3Settings) {
    this.retryingClient = settings.retryingClient;
    this.storageClass = settings.storageClass;
  }

  call<T>(call: Call<T>): Promise<T> {
    return this.retryingClient.call(async (leftMs) => {
      const late = new AbortController();
      const timer = setTimeout(() => late.abort(), leftMs);
      try {
        return await call(this.s3(), { abortSignal: late.signal });
      } catch (error) {
        throw late.signal.aborted ? silence(this.address, leftMs) : this.faultOf(error);
      } finally {
        clearTimeout(timer);
      }
    });
  }

  /** Gives undefined if the server refuses with one of those codes. */
  async callUnless<T>(codes: RegExp, call: Call<T>): Promise<T | undefined> {
    try {
      return await this.call(call);
    } catch (error) {
      if (error instanceof S3Error && codes.test(error.s3Code)) return undefined;
      throw error;
    }
  }

  /** Lists one level. A missing bucket counts as empty. */
  async list(Bucket: string, Prefix: string): Promise<Listing> {
    const listing: Listing = { sizes: new Map(), folders: [] };
    let ContinuationToken: string | undefined;
    do {
      const page: Sdk.ListObjectsV2Output | undefined = await this.callUnless(/^NoSuchBucket$/, (s3, options) =>
        s3.listObjectsV2({ Bucket, Prefix, Delimiter: '/', ContinuationToken }, options),
      );
      if (page && page.Name === undefined)
        throw this.retryingClient.refusal(`what answers is not S3. Check ${this.retryingClient.setting}.`);
      for (const { Key, Size } of page?.Contents ?? []) listing.sizes.set(Key!, Size!);
      for (const folder of page?.CommonPrefixes ?? []) listing.folders.push(folder.Prefix!);
      ContinuationToken = page?.IsTruncated ? page.NextContinuationToken : undefined;
    } while (ContinuationToken);
    return listing;
  }

  /** Creates the bucket unless it exists. An access key that may not create buckets can still use one. */
  async makeBucket(Bucket: string): Promise<void> {
    const { region, endpoint } = this.settings;
    if (await this.callUnless(/^NoSuchBucket$/, (s3, options) => s3.listObjectsV2({ Bucket, MaxKeys: 1 }, options)))
      return;
    const place = { LocationConstraint: region as Sdk.BucketLocationConstraint };
    const CreateBucketConfiguration = endpoint || region === 'us-east-1' ? undefined : place;
    await this.callUnless(/^BucketAlready/, (s3, options) =>
      s3.createBucket({ Bucket, CreateBucketConfiguration }, options),
    );
  }

  read(Bucket: string, Key: string, range?: [first: number, last: number]): Promise<Buffer> {
    return this.call(async (s3, options) => {
      const { Body } = await s3.getObject({ Bucket, Key, Range: range && `bytes=${range.join('-')}` }, options);
      const bytes = await Body!.transformToByteArray();
      return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    });
  }

  /** The server makes the copy, which it does for objects of up to 5 GB. */
  async copy(Bucket: string, source: string, Key: string): Promise<void> {
    const CopySource = `${Bucket}/${source}`.split('/').map(encodeURIComponent).join('/');
    const { storageClass: StorageClass } = this;
    await this.call((s3, options) => s3.copyObject({ Bucket, Key, CopySource, StorageClass }, options));
  }

  async remove(Bucket: string, Key: string): Promise<void> {
    await this.call((s3, options) => s3.deleteObject({ Bucket, Key }, options));
  }

  private get address(): string {
    const { endpoint, region } = this.settings;
    return endpoint ? new URL(endpoint).host : `Amazon S3 in ${region}`;
  }

  private faultOf(error: unknown): unknown {
    if (error instanceof UsageError) return error;
    const { name, $metadata, $fault } = error as Partial<Sdk.S3ServiceException> & Error;
    const status = $metadata?.httpStatusCode;
    const said = `${name}: ${messageOf(error).split('\n')[0].replace(/\.$/, '')}`;
    const { keys, bucket } = this.settings.settings;
    if (BAD_KEYS.test(name))
      return new S3Error(name, `${this.retryingClient.service} refuses the login (${name}). Check ${keys}.`);
    if (status === undefined) return socketError(this.address, error);
    if (name === 'SlowDown' || status === 429) return new ThrottledError(said);
    if (RETRIABLE.test(name) || (status >= 500 && status !== 501)) return new RetriableError(said);
    if (!$fault || /^Unknown|^NotFound$/.test(name))
      return new NoAnswerError(`${this.address} answers with the status ${status}, and not as S3 does`);
    const advice =
      status === 403
        ? ` Check ${bucket}, and what the key of ${keys} may do.`
        : name.includes('Bucket')
          ? ` Check ${bucket}.`
          : '';
    return new S3Error(name, `${this.retryingClient.service}: ${said}.${advice}`);
  }
}
