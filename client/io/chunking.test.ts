// Every reader, against an answer worked out from the whole input, however that input is cut up.
import { createHash } from 'node:crypto';
import { deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as io from './index.js';

const utf8 = (text: string) => new TextEncoder().encode(text);
const textOf = (...units: string[]) =>
  fc.string({ unit: fc.constantFrom(...units), maxLength: 24, size: 'max' });
const anyBytes = fc.uint8Array({ maxLength: 120, size: 'max' });

function chunked(bytes: Uint8Array, sizes: readonly number[]): io.Source {
  let at = 0;
  let turn = 0;
  return {
    async read(sink, byteCount) {
      const chunk = bytes.subarray(at, at + Math.min(byteCount, sizes[turn++ % sizes.length]!));
      at += chunk.length;
      sink.adopt(chunk);
      return chunk.length || null;
    },
    async close() {},
  };
}

describe.each([
  ['in one piece', fc.constant([Infinity])],
  ['one byte at a time', fc.constant([1])],
  ['in random chunks', fc.array(fc.integer({ min: 1, max: 12 }), { minLength: 1 })],
])('input that arrives %s', (_, chunkSizes) => {
  type Open = (bytes: Uint8Array) => io.BufferedSource;
  function holds<T>(
    title: string,
    values: fc.Arbitrary<T>,
    check: (value: T, open: Open) => Promise<void>,
    numRuns = 60,
  ) {
    const property = fc.asyncProperty(values, chunkSizes, (value, sizes) =>
      check(value, (bytes) => io.buffer(chunked(bytes, sizes))),
    );
    test(title, () => fc.assert(property, { seed: 6, numRuns }));
  }

  const kinds = ['Int8', 'Uint8', 'Int16', 'Uint16', 'Int32', 'Uint32', 'BigInt64', 'BigUint64'] as const;
  holds(
    'gives the integers of a DataView, and loses nothing to a short read',
    fc.tuple(anyBytes, fc.constantFrom(...kinds), fc.boolean()),
    async ([bytes, kind, little], open) => {
      const [source, view] = [open(bytes), new DataView(bytes.buffer)];
      const width = Number(/\d+/.exec(kind)) / 8;
      let at = 0;
      for (; at + width <= bytes.length; at += width) {
        expect(await source[`read${kind}`](little)).toBe(view[`get${kind}`](at, little));
      }
      await expect(source[`read${kind}`](little)).rejects.toThrow(io.EndOfInputError);
      expect(await source.readBytes()).toEqual(bytes.slice(at));
    },
  );

  holds(
    'gives decimal and hex numbers',
    fc.tuple(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(0n, 2n ** 64n - 1n)),
    async ([signed, unsigned], open) => {
      const source = open(utf8(`${signed} ${unsigned.toString(16)}`));
      expect(await source.readDecimal()).toBe(signed);
      await source.skip(1);
      expect([await source.readHex(), await source.exhausted()]).toEqual([unsigned, true]);
    },
  );

  holds('gives text and byte strings', fc.string({ unit: 'binary' }), async (text, open) => {
    const [narrow, wide] = [utf8(text), Buffer.from(text, 'utf16le')];
    const source = open(Buffer.concat([narrow, wide, narrow]));
    expect(await source.readUtf8(narrow.length)).toBe(text);
    expect(await source.readString('utf-16le', wide.length)).toBe(text);
    await expect(source.require(narrow.length + 1)).rejects.toThrow(io.EndOfInputError);
    expect(await source.request(narrow.length)).toBe(true);
    expect((await source.readByteString()).toUtf8()).toBe(text);
  });

  const edges = [0x41, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc1, 0xc2, 0xe0, 0xe1, 0xed, 0xf0, 0xf4, 0xf5];
  holds(
    'gives the code points of TextDecoder, also for malformed bytes',
    fc.array(fc.constantFrom(...edges), { maxLength: 100, size: 'max' }),
    async (values, open) => {
      const bytes = Uint8Array.from([...values, 0x41]);
      const source = open(Uint8Array.from([...bytes, 0xe2, 0x82]));
      for (const character of new TextDecoder().decode(bytes)) {
        expect(await source.readCodePoint()).toBe(character.codePointAt(0));
      }
      await expect(source.readCodePoint()).rejects.toThrow(io.EndOfInputError);
      expect(source.buffer.size).toBe(2);
    },
  );

  holds('gives lines that end in LF or CRLF', textOf('a', 'é', '\r', '\n'), async (text, open) => {
    const expected = text.split(/\r?\n/);
    if (expected.at(-1) === '') expected.pop();
    const lines = [];
    for await (const line of open(utf8(text)).lines()) lines.push(line);
    expect(lines).toEqual(expected);
  });

  holds(
    'gives a strict line only when it ends and is within its limit',
    fc.tuple(textOf('a', 'a', '\r', '\r\n', '\n'), fc.nat(4)),
    async ([text, limit], open) => {
      const source = open(utf8(text));
      const [first = '', ...others] = text.split(/\r?\n/);
      const line = source.readLineStrict({ limit });
      if (first.length <= limit && others.length > 0) {
        expect(await line).toBe(first);
        return;
      }
      await expect(line).rejects.toThrow(first.length > limit ? io.LimitError : io.EndOfInputError);
      expect(await source.readUtf8()).toBe(text);
    },
    200,
  );

  const word = fc.string({ unit: fc.constantFrom('a', 'b'), minLength: 1, maxLength: 5 });
  holds(
    'is searched as a string is',
    fc.tuple(textOf('a', 'a', 'b', 'b', 'c'), word, fc.nat(6), fc.nat(24)),
    async ([text, part, start, length], open) => {
      const end = start + length;
      const window = text.slice(0, end);
      const rest = window.slice(start).search(/[bc]/);
      const bytes = utf8(text);
      for (const reader of [() => open(bytes), () => new io.ByteBuffer().adopt(bytes)]) {
        expect((await reader().indexOf(part, start, end)) ?? -1).toBe(window.indexOf(part, start));
        expect((await reader().indexOf(99, start, end)) ?? -1).toBe(window.indexOf('c', start));
        expect(await reader().indexOfElement('cb', start, end)).toBe(rest < 0 ? null : start + rest);
        expect(await reader().rangeEquals(start, part)).toBe(text.startsWith(part, start));
      }
    },
    150,
  );

  holds(
    'selects the longest option',
    fc.tuple(textOf('a', 'b'), fc.uniqueArray(word, { minLength: 1 })),
    async ([text, options], open) => {
      const [best] = options.filter((option) => text.startsWith(option)).sort((a, b) => b.length - a.length);
      const source = open(utf8(text));
      expect(await source.select(new io.Choices(options))).toBe(best ? options.indexOf(best) : null);
      expect(await source.readUtf8()).toBe(text.slice(best?.length));
    },
  );

  holds('can be peeked at and then read', anyBytes, async (bytes, open) => {
    const source = open(bytes);
    expect(await source.peek().peek().readBytes()).toEqual(bytes);
    const copy = new io.ByteBuffer();
    expect(await source.readAll(io.sinkFrom(copy))).toBe(bytes.length);
    expect(copy.readBytes()).toEqual(bytes);
  });

  holds(
    'passes unchanged through counting, hashing, a timeout, a throttle and a Blob',
    anyBytes,
    async (bytes, open) => {
      const counted = io.counting(open(bytes));
      const hashed = io.hashing(counted, 'SHA-256');
      const limited = new io.Throttle({ bytesPerSecond: 1e9 }).limit(
        io.withTimeout(hashed, { timeout: 1e6 }),
      );
      expect(await io.buffer(io.sourceFrom(await io.toBlob(limited))).readBytes()).toEqual(bytes);
      expect(counted.byteCount).toBe(bytes.length);
      expect(hashed.digest().toHex()).toBe(createHash('sha256').update(bytes).digest('hex'));
    },
    15,
  );

  const packers = { gzip: gzipSync, deflate: deflateSync, 'deflate-raw': deflateRawSync };
  for (const format of ['gzip', 'deflate', 'deflate-raw'] as const) {
    holds(
      `is decompressed from ${format}`,
      anyBytes,
      async (bytes, open) => {
        expect(await io.buffer(io.decompress(open(packers[format](bytes)), format)).readBytes()).toEqual(
          bytes,
        );
      },
      8,
    );
  }

  holds(
    'is decrypted',
    fc.array(anyBytes, { maxLength: 3 }),
    async (parts, open) => {
      const [key, sealed] = [new Uint8Array(32), new io.ByteBuffer()];
      const sink = io.buffer(io.encrypt(io.sinkFrom(sealed), key));
      for (const part of parts) await sink.writeBytes(part).then(() => sink.flush());
      await sink.close();
      const plain = await io.buffer(io.decrypt(open(sealed.readBytes()), key)).readBytes();
      expect(Buffer.concat(parts).equals(plain)).toBe(true);
    },
    15,
  );
});
