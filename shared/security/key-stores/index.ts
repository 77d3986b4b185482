// Reads trust stores and key stores in JKS, PKCS#12, PEM or DER, and converts them to the PEM that Node takes.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { codeOf, messageOf, UsageError } from '../../util/errors.js';
import { readFlagFile } from '../../util/flag-file.js';
import { Invalid } from '../../util/problems.js';
import { isJks, readJks } from './jks.js';
import { readPkcs12 } from './pkcs12.js';
import type { StoreContent } from './store-content.js';

/** Returns each certificate as PEM, or throws `UsageError`. */
export function readTrustStore(path: string, password: string | undefined): string[] {
  return withStore('truststore', path, password, ({ certificates }) => {
    if (certificates.length === 0) throw new Invalid('it holds no certificate');
    return certificates.map(String);
  });
}

/** Returns the first key and its certificate chain as PEM, or throws `UsageError`. */
export function readKeyStore(
  path: string,
  password: string | undefined,
  keyPassword: string | undefined,
): { key: string; cert: string } {
  return withStore('keystore', path, password, (content) => {
    const key = content.key(keyPassword);
    if (!key) throw new Invalid('it holds no private key');
    const chain = content.certificates.filter((each) => each.checkPrivateKey(key)).slice(0, 1);
    if (chain.length === 0) throw new Invalid('it holds no certificate of its key');
    for (const link of chain) {
      const issuer = content.certificates.find((each) => !chain.includes(each) && link.checkIssued(each));
      if (issuer && link.issuer !== link.subject) chain.push(issuer);
    }
    return { key: key.export({ type: 'pkcs8', format: 'pem' }).toString(), cert: chain.join('') };
  });
}

function withStore<T>(kind: string, path: string, password: string | undefined, use: (content: StoreContent) => T): T {
  const bytes = readFlagFile(`${kind}.location`, path);
  try {
    if (isJks(bytes)) return use(readJks(bytes, password));
    return use(bytes.includes('-----BEGIN ') && bytes[0] !== 0x30 ? readPem(bytes) : readBinary(bytes, password));
  } catch (error) {
    const fault = error instanceof Invalid ? error.message : 'it is damaged, or not JKS, PKCS#12 or PEM';
    throw new UsageError(`${kind}.location: cannot use ${path}: ${fault.replace('KIND', kind)}.`);
  }
}

function readBinary(bytes: Buffer, password: string | undefined): StoreContent {
  try {
    return { certificates: [new X509Certificate(bytes)], key: () => undefined };
  } catch {
    return readPkcs12(bytes, password);
  }
}

function readPem(bytes: Buffer): StoreContent {
  const text = bytes.toString();
  const blocks = text.match(/-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----/gs) ?? [];
  return {
    certificates: blocks.map((block) => new X509Certificate(block)),
    key: (passphrase = '') => {
      try {
        return text.includes('PRIVATE KEY-----') ? createPrivateKey({ key: text, passphrase }) : undefined;
      } catch (error) {
        throw new Invalid(`its key does not open (${codeOf(error) ?? messageOf(error)}). Check keystore.key.password`);
      }
    },
  };
}
