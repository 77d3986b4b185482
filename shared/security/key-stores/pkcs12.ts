import { createPrivateKey, X509Certificate } from 'node:crypto';
import type * as Forge from 'node-forge';
import { messageOf } from '../../util/errors.js';
import { lazyPackage } from '../../util/lazy.js';
import { Invalid } from '../../util/problems.js';
import type { StoreContent } from './store-content.js';

// Node's own reader accepts neither a store without a key, nor the RC2 cipher that Java used until 2021.
const forge = lazyPackage<typeof Forge>('node-forge');

export function readPkcs12(bytes: Buffer, password: string | undefined): StoreContent {
  const { asn1, pki } = forge();
  const bags = decrypt(asn1.fromDer(bytes.toString('binary')), password ?? '').safeContents.flatMap(
    ({ safeBags }) => safeBags,
  );
  const derOf = (item: Forge.asn1.Asn1): Buffer => Buffer.from(asn1.toDer(item).getBytes(), 'binary');
  // node-forge parses RSA keys and certificates, and leaves the others as ASN.1.
  const certificates = bags
    .filter(({ type }) => type === pki.oids.certBag)
    .map((bag) => new X509Certificate(derOf(bag.cert ? pki.certificateToAsn1(bag.cert) : bag.asn1)));
  const keyBag = bags.find(({ type }) => type === pki.oids.pkcs8ShroudedKeyBag || type === pki.oids.keyBag);
  return {
    certificates,
    key: () =>
      keyBag &&
      createPrivateKey(
        keyBag.key ? pki.privateKeyToPem(keyBag.key) : { key: derOf(keyBag.asn1), format: 'der', type: 'pkcs8' },
      ),
  };
}

function decrypt(store: Forge.asn1.Asn1, password: string): Forge.pkcs12.Pkcs12Pfx {
  try {
    return forge().pkcs12.pkcs12FromAsn1(store, password);
  } catch (error) {
    if (!/password|decrypt/i.test(messageOf(error))) throw error;
    throw new Invalid(password ? 'KIND.password is wrong' : 'it needs KIND.password');
  }
}
