import { createHash, createHmac } from 'node:crypto';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { ByteString } from './index.js';

const seeded = { seed: 6, numRuns: 200 };

test('hex and base64 agree with Node, in both directions', () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => {
      const [ours, theirs] = [ByteString.from(bytes), Buffer.from(bytes)];
      const texts = (['hex', 'base64', 'base64url'] as const).map((encoding) => theirs.toString(encoding));
      expect([ours.toHex(), ours.toBase64(), ours.toBase64Url()]).toEqual(texts);
      expect(ByteString.fromHex(ours.toHex().toUpperCase()).toBytes()).toEqual(bytes);
      expect(ByteString.fromBase64(ours.toBase64()).toBytes()).toEqual(bytes);
      expect(ByteString.fromBase64(ours.toBase64Url()).toBytes()).toEqual(bytes);
    }),
    { ...seeded, examples: [[new Uint8Array(7000).map((_, i) => i * 7)]] },
  );
});

test('comparison and search agree with strings', () => {
  const text = (maxLength: number) => fc.string({ unit: fc.constantFrom('a', 'b'), minLength: 1, maxLength });
  fc.assert(
    fc.property(text(12), text(4), fc.nat(5), (whole, part, start) => {
      const bytes = ByteString.from(whole);
      expect(bytes.compare(part)).toBe(Buffer.from(whole).compare(Buffer.from(part)));
      expect(bytes.equals(part)).toBe(whole === part);
      expect(bytes.indexOf(part, start) ?? -1).toBe(whole.indexOf(part, start));
      expect(bytes.lastIndexOf(part) ?? -1).toBe(whole.lastIndexOf(part));
      expect(bytes.lastIndexOf(97) ?? -1).toBe(whole.lastIndexOf('a'));
      expect(bytes.startsWith(part)).toBe(whole.startsWith(part));
      expect(bytes.endsWith(part)).toBe(whole.endsWith(part));
      expect(bytes.rangeEquals(start, part)).toBe(whole.startsWith(part, start));
      expect(bytes.slice(1).toUtf8()).toBe(whole.slice(1));
    }),
    seeded,
  );
});

test('changing the input or an output leaves it as it was', () => {
  const input = Buffer.from([1, 200]);
  const bytes = ByteString.from(input);
  input.fill(0);
  bytes.toBytes().fill(0);
  expect([String(bytes), bytes.get(1), bytes.size]).toEqual(['01c8', 200, 2]);
});

test.each(['SHA-1', 'SHA-256', 'SHA-384', 'SHA-512'] as const)(
  '%s and its HMAC agree with Node',
  async (name) => {
    const bytes = ByteString.from('-abc').slice(1);
    expect((await bytes.digest(name)).toHex()).toBe(createHash(name).update('abc').digest('hex'));
    expect((await bytes.hmac(name, 'key')).toHex()).toBe(createHmac(name, 'key').update('abc').digest('hex'));
  },
);

test('bad input is refused with its cause', async () => {
  expect(() => ByteString.fromHex('abc')).toThrow(/odd/);
  expect(() => ByteString.fromHex('0x')).toThrow(/character at 1/);
  expect(() => ByteString.fromBase64('a*==')).toThrow(RangeError);
  expect(() => ByteString.from('ab').slice(0, 3)).toThrow(/end must be an integer, from 0 to 2/);
  // @ts-expect-error A plain array is not bytes.
  expect(() => ByteString.from([1])).toThrow(TypeError);
  // @ts-expect-error WebCrypto has no MD5.
  await expect(ByteString.from('').digest('MD5')).rejects.toThrow(/algorithm must be one of/);
  await expect(ByteString.from('').hmac('SHA-256', '')).rejects.toThrow(/key must not be empty/);
});

test('a page without WebCrypto is told how to get it', async ({ onTestFinished }) => {
  vi.stubGlobal('crypto', {});
  onTestFinished(() => void vi.unstubAllGlobals());
  await expect(ByteString.from('').digest('SHA-256')).rejects.toThrow(/https/);
});
