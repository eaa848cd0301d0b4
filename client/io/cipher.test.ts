import { createDecipheriv, createHash, hkdfSync } from 'node:crypto';
import { expect, test } from 'vitest';
import {
  buffer,
  ByteBuffer,
  decrypt,
  encrypt,
  IntegrityError,
  sinkFrom,
  sourceFrom,
  type CipherKey,
} from './index.js';

const key = new Uint8Array(32).fill(7);

/** Encrypts each part as a record of its own. */
async function seal(parts: string[], context = '', end: 'close' | 'abort' = 'close') {
  const output = new ByteBuffer();
  const sink = buffer(encrypt(sinkFrom(output), key, { context }));
  for (const part of parts) await sink.writeUtf8(part).then(() => sink.flush());
  await sink[end]();
  return Buffer.from(output.readBytes());
}

function open(sealed: Uint8Array, context = '', secret: CipherKey = key) {
  return buffer(decrypt(sourceFrom(sealed), secret, { context })).readUtf8();
}

test.each([0, 1, 65_535, 65_536, 65_537, 200_000])('%i bytes come back as they were', async (size) => {
  const text = 'abcdefg'.repeat(30_000).slice(0, size);
  expect(await open(await seal([text]))).toBe(text);
});

test('the output follows the documented format', async () => {
  const sealed = await seal(['one', 'two'], 'name');
  const info = createHash('sha256').update('wayhouse/io\x01name').digest();
  const derived = Buffer.from(hkdfSync('sha256', key, sealed.subarray(1, 33), info, 32));
  const second = sealed.subarray(56, 79);
  const cipher = createDecipheriv('aes-256-gcm', derived, Buffer.alloc(12).fill(1, 11));
  cipher.setAAD(second.subarray(0, 4)).setAuthTag(second.subarray(7));
  expect(Buffer.concat([cipher.update(second.subarray(4, 7)), cipher.final()]).toString()).toBe('two');
  expect([sealed[0], sealed.readUInt32BE(56), sealed.readUInt32BE(79), sealed.length]).toEqual([
    1,
    3,
    2 ** 31,
    99,
  ]);
});

test('a cut at any byte, and a change to any byte, is detected', async () => {
  const sealed = await seal(['one', 'two']);
  for (let at = 0; at < sealed.length; at++) {
    await expect(open(sealed.subarray(0, at))).rejects.toThrow(IntegrityError);
    await expect(open(sealed.map((byte, i) => (i === at ? byte ^ 0x80 : byte)))).rejects.toThrow(
      IntegrityError,
    );
  }
});

test('records that are swapped, repeated, dropped, added or borrowed are detected', async () => {
  const [sealed, other] = [await seal(['one', 'two']), await seal(['one', 'two'])];
  const [header, last] = [sealed.subarray(0, 33), sealed.subarray(79)];
  const [one, two] = [sealed.subarray(33, 56), sealed.subarray(56, 79)];
  const join = (records: Uint8Array[]) => open(Buffer.concat([header, ...records]));
  expect(await join([one, two, last])).toBe('onetwo');
  const forged = [
    [two, one, last],
    [one, one, last],
    [one, last],
    [one, two, last, last],
    [one, other.subarray(56)],
  ];
  for (const records of forged) await expect(join(records)).rejects.toThrow(IntegrityError);
});

test('another key, another context or an aborted stream does not open', async () => {
  await expect(open(await seal(['a']), '', new Uint8Array(32))).rejects.toThrow(IntegrityError);
  await expect(open(await seal(['a'], 'mine'), 'yours')).rejects.toThrow(IntegrityError);
  await expect(open(await seal(['a'], '', 'abort'))).rejects.toThrow(/cut short/);
});

test('a bad record gives out no byte, and reading on does not get past it', async () => {
  const sealed = await seal(['one', 'two']);
  sealed[60]! ^= 1;
  const source = buffer(decrypt(sourceFrom(sealed), key));
  for (let attempt = 0; attempt < 2; attempt++) await expect(source.readBytes()).rejects.toThrow(/record 2/);
  expect(source.buffer.readUtf8()).toBe('one');
});

test('a key that cannot be extracted serves as its bytes do', async () => {
  const hidden = await crypto.subtle.importKey('raw', key, 'HKDF', false, ['deriveKey']);
  expect(await open(await seal(['a']), '', hidden)).toBe('a');
});

test('a short key, a password and a key of another kind are refused', async () => {
  const aes = await crypto.subtle.importKey('raw', key, 'AES-GCM', false, ['decrypt']);
  expect(() => open(key, '', new Uint8Array(16))).toThrow(/32 bytes; got 16/);
  expect(() => open(key, '', aes)).toThrow(/HKDF/);
  // @ts-expect-error A password is no key.
  expect(() => open(key, '', 'x'.repeat(32))).toThrow(/got a string/);
});
