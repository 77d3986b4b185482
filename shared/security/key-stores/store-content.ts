import type { KeyObject, X509Certificate } from 'node:crypto';

/** What a key store or trust store holds, whatever its format. */
export interface StoreContent {
  certificates: X509Certificate[];
  /** Decrypts the first private key, or throws `Invalid`. */
  key(password: string | undefined): KeyObject | undefined;
}
