import { execFileSync } from 'node:child_process';
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { readKeyStore, readTrustStore } from '../../shared/security/key-stores/index.js';
import { UsageError } from '../../shared/util/errors.js';
import { folderWith, ROOT } from '../support/files.js';

// Stores that keytool and openssl made.

let folder;
beforeAll(() => {
  folder = mkdtempSync(join(tmpdir(), 'rowmill-stores-'));
  execFileSync(join(ROOT, 'test/beds/certificates'), [folder]);
});
afterAll(() => rmSync(folder, { recursive: true }));

const at = (name) => join(folder, name);
const pem = (name) => String(new X509Certificate(readFileSync(at(`${name}.crt`))));

test.each([
  ['trust.jks'],
  ['trust.jks', 'store-secret'],
  ['trust.p12', 'store-secret'],
  ['old-trust.p12', 'store-secret'],
  ['ca.crt'],
])('the trust store %s gives its authority', (name, password) =>
  expect(readTrustStore(at(name), password)).toEqual([pem('ca')]),
);

test.each([
  ['client.jks', 'key-secret', ['client', 'ca']],
  ['client.p12', 'store-secret', ['client', 'ca']],
  ['server.p12', 'store-secret', ['server', 'ca']],
  ['client.pem', 'store-secret', ['client']],
])('the key store %s gives its key and chain', (name, keyPassword, chain) => {
  const { key, cert } = readKeyStore(at(name), 'store-secret', keyPassword);
  expect(createPrivateKey(key).equals(createPrivateKey(readFileSync(at(`${chain[0]}.key`))))).toBe(true);
  expect(cert).toBe(chain.map(pem).join(''));
});

test.each([
  [() => readTrustStore(at('trust.jks'), 'other'), /truststore.password is wrong/],
  [() => readTrustStore(at('trust.p12'), 'other'), /truststore.password is wrong/],
  [() => readTrustStore(at('trust.p12'), undefined), /needs truststore.password/],
  [() => readTrustStore(at('ca.key'), undefined), /holds no certificate/],
  [() => readTrustStore(at('absent'), undefined), /truststore.location: cannot read/],
  [() => readKeyStore(at('client.jks'), 'store-secret', 'other'), /Check keystore.key.password/],
  [() => readKeyStore(at('client.pem'), undefined, undefined), /Check keystore.key.password/],
  [() => readKeyStore(at('trust.jks'), undefined, undefined), /holds no private key/],
  [() => readKeyStore(at('client.key'), undefined, undefined), /no certificate of its key/],
])('a store that will not do says why: %#', (read, message) => expect(read).toThrow(message));

test.each(['trust.jks', 'trust.p12', 'client.jks'])('%s, cut short anywhere, is a usage error', (name) => {
  const bytes = readFileSync(at(name));
  for (let length = 0; length < bytes.length; length += 97)
    expect(() => readTrustStore(join(folderWith({ cut: bytes.subarray(0, length) }), 'cut'), 'store-secret')).toThrow(
      UsageError,
    );
});
