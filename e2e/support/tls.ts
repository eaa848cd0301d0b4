// A certificate for loopback, made anew by each process and never written to disk.
import { createHash, createPublicKey } from 'node:crypto';
import { generate } from 'selfsigned';

const { private: key, cert } = await generate([{ name: 'commonName', value: '127.0.0.1' }], {
  keyType: 'ec',
  algorithm: 'sha256',
  extensions: [{ name: 'subjectAltName', altNames: [{ type: 7, ip: '127.0.0.1' }] }],
});

export const CERTIFICATE = { key, cert };

const publicKey = createPublicKey(key).export({ type: 'spki', format: 'der' });

/** Has Chromium trust this one key. Merely ignoring certificate errors would also turn its cache off. */
export const TRUST_FLAG = `--ignore-certificate-errors-spki-list=${createHash('sha256').update(publicKey).digest('base64')}`;
