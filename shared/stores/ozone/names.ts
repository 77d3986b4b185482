import { crc32 } from '../../util/checksum.js';

// docs/stores.md gives these rules to users, so they must not change.

const LEGAL_BUCKET = /^[a-z\d]([a-z\d-]{1,61})[a-z\d]$/;
const KEPT_CHARACTERS = 54;

/**
 * The name is in lower case, as in the Java tool. One that is still not legal gets a checksum, so that it stays
 * distinct.
 */
export function bucketName(value: string): string {
  const lower = value.toLowerCase();
  if (isLegalName(lower)) return lower;
  const stem = lower
    .replace(/[^a-z\d]+/g, '-')
    .replace(/^-/, '')
    .slice(0, KEPT_CHARACTERS)
    .replace(/-$/, '');
  return `${stem || 'x'}-${crc32(Buffer.from(lower)).toString(16).padStart(8, '0')}`;
}

/** Buckets and volumes have the same rule. */
export function isLegalName(name: string): boolean {
  return LEGAL_BUCKET.test(name.replace(/(?<=[a-z\d])\.(?=[a-z\d])/g, 'x')) && !/^[\d.]+$/.test(name);
}

/** The name is one segment of a path whatever the value holds, and two values never share a name. */
export function objectName(value: string): string {
  if (value === '') return '%';
  return value.replace(/^\.(?=\.?$)|^\.(?=trash|snapshot)|[%/\\:\p{Cc}]/giu, (character) =>
    Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}
