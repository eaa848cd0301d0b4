import { createHash, createHmac } from 'node:crypto';
import { expect, test } from 'vitest';
import { buffer, ByteBuffer, counting, hashing, sinkFrom, sourceFrom } from './index.js';

test.each(['SHA-1', 'SHA-256', 'SHA-384', 'SHA-512'] as const)(
  '%s and its HMAC cover what has passed so far',
  async (name) => {
    const output = new ByteBuffer();
    const keyed = hashing(sinkFrom(output), name, { key: 'key' });
    const plain = hashing(keyed, name);
    const text = 'abcdefg'.repeat(12_000);
    const input = new ByteBuffer().writeUtf8(text);
    await plain.write(input, 3);
    expect(plain.digest().toHex()).toBe(createHash(name).update('abc').digest('hex'));
    await plain.write(input, input.size);
    expect(keyed.digest().toHex()).toBe(createHmac(name, 'key').update(text).digest('hex'));
    expect(output.readUtf8()).toBe(text);
  },
);

test('bytes that a sink refused are neither hashed nor counted', async () => {
  const counted = counting(sinkFrom(new WritableStream({ write: () => Promise.reject(new Error('full')) })));
  const hashed = hashing(counted, 'SHA-1');
  await expect(buffer(hashed).writeBytes(new Uint8Array(9000))).rejects.toThrow('full');
  expect([counted.byteCount, hashed.digest().toHex()]).toEqual([0, createHash('sha1').digest('hex')]);
});

test('an unknown algorithm and an empty key are refused', () => {
  // @ts-expect-error Algorithms go by their WebCrypto names.
  expect(() => hashing(sourceFrom(''), 'sha256')).toThrow(/one of SHA-1, SHA-256/);
  expect(() => hashing(sourceFrom(''), 'SHA-256', { key: '' })).toThrow(/key/);
});
