import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ByteBuffer, ByteString, Choices } from './index.js';
import { pool } from './segment.js';

const seeded = { seed: 6, numRuns: 100 };
const holding = (text: string) => new ByteBuffer().writeUtf8(text);
const same = (bytes: Uint8Array, model: number[]) => Buffer.from(model).equals(bytes);

test('three buffers that trade bytes behave as three plain arrays', () => {
  const amount = fc.oneof(fc.nat(20), fc.nat(20_000), fc.constantFrom(1023, 1024, 8191, 8192, 8193));
  const action = fc.constantFrom(
    'write',
    'adopt',
    'int',
    'fill',
    'move',
    'copy',
    'skip',
    'read',
    'view',
    'find',
  );
  const steps = fc.array(fc.tuple(action, fc.nat(2), fc.nat(1), amount, amount), {
    maxLength: 50,
    size: 'max',
  });
  fc.assert(
    fc.property(steps, (script) => {
      const pairs = [0, 1, 2].map(() => ({ real: new ByteBuffer(), model: [] as number[] }));
      const views: [Uint8Array[], number[]][] = [];
      let state = 1;
      const fresh = (length: number) => new Uint8Array(length).map(() => (state = (state * 75) % 65_537));
      for (const [action, index, hop, a, b] of script) {
        const one = pairs[index]!;
        const other = pairs[(index + 1 + hop) % 3]!;
        const { real, model } = one;
        const count = Math.min(a, model.length);
        const start = Math.min(b, count);
        if (action === 'write' || action === 'adopt') {
          const bytes = fresh(a);
          one.model = model.concat(Array.from(bytes));
          real[action === 'write' ? 'writeBytes' : 'adopt'](bytes);
        } else if (action === 'int') {
          real.writeUint16(a);
          model.push(a >> 8, a & 255);
        } else if (action === 'fill') {
          real.writeInPlace(1 + (a % 8192), (space) => (space.fill(7), a % 8192));
          model.push(...Array<number>(a % 8192).fill(7));
        } else if (action === 'move') {
          real.moveTo(other.real, count);
          other.model = other.model.concat(model.splice(0, count));
        } else if (action === 'copy') {
          real.copyTo(other.real, start, count);
          other.model = other.model.concat(model.slice(start, count));
        } else if (action === 'skip') {
          real.skip(count);
          model.splice(0, count);
        } else if (action === 'read') {
          expect(same(real.readBytes(count), model.splice(0, count))).toBe(true);
        } else if (action === 'view') {
          views.push([real.segments(), [...model]]);
          expect(same(real.snapshot(start, count).toBytes(), model.slice(start, count))).toBe(true);
        } else {
          expect(real.indexOf(a % 256, b) ?? -1).toBe(model.indexOf(a % 256, b));
          if (count > 0) expect(real.get(count - 1)).toBe(model[count - 1]);
        }
        expect(real.size).toBe(one.model.length);
      }
      for (const { real, model } of pairs) expect(same(real.readBytes(), model)).toBe(true);
      for (const [parts, model] of views) expect(same(Buffer.concat(parts), model)).toBe(true);
    }),
    seeded,
  );
});

describe('segments', () => {
  test('an adopted chunk is moved and shared without being copied or written to', () => {
    const memory = new Uint8Array(5000);
    const [first, moved, copied] = [new ByteBuffer(), new ByteBuffer(), new ByteBuffer()];
    first.adopt(memory.subarray(0, 4000)).writeUint8(1).moveTo(moved);
    moved.copyTo(copied);
    expect(moved.segments()[0]!.buffer).toBe(memory.buffer);
    expect(copied.segments()[0]!.buffer).toBe(memory.buffer);
    expect(memory.includes(1)).toBe(false);
  });

  test('written bytes lie in segments of 8 KiB', () => {
    const views = new ByteBuffer().writeBytes(new Uint8Array(20_000)).segments();
    expect(views.map((view) => view.length)).toEqual([8192, 8192, 3616]);
  });

  test('the pool keeps 256 KiB at most, and shows no old bytes', () => {
    new ByteBuffer().writeBytes(new Uint8Array(2 ** 20).fill(9)).clear();
    expect(pool.spare.length * 8192).toBe(256 * 1024);
    const bytes = new ByteBuffer();
    bytes.writeInPlace(4, () => 4);
    expect(bytes.readUint32()).toBe(0);
  });
});

describe('writes', () => {
  test.each([
    ['Int8', -128, 127],
    ['Uint8', 0, 255],
    ['Int16', -32_768, 32_767],
    ['Uint16', 0, 65_535],
    ['Int32', -(2 ** 31), 2 ** 31 - 1],
    ['Uint32', 0, 2 ** 32 - 1],
  ] as const)('write%s agrees with DataView, and refuses what does not fit', (kind, min, max) => {
    fc.assert(
      fc.property(fc.integer({ min, max }), fc.boolean(), (value, little) => {
        const view = new DataView(new ByteBuffer()[`write${kind}`](value, little).readBytes().buffer);
        expect([view[`get${kind}`](0, little), 256 ** view.byteLength]).toEqual([value, max - min + 1]);
      }),
      seeded,
    );
    for (const bad of [min - 1, max + 1, 0.5, NaN]) {
      expect(() => new ByteBuffer()[`write${kind}`](bad)).toThrow(RangeError);
    }
  });

  test.each([
    ['BigInt64', -(2n ** 63n), 2n ** 63n - 1n],
    ['BigUint64', 0n, 2n ** 64n - 1n],
  ] as const)('write%s agrees with DataView, and refuses what does not fit', (kind, min, max) => {
    fc.assert(
      fc.property(fc.bigInt({ min, max }), fc.boolean(), (value, little) => {
        const bytes = new ByteBuffer()[`write${kind}`](value, little).readBytes();
        expect(new DataView(bytes.buffer)[`get${kind}`](0, little)).toBe(value);
      }),
      seeded,
    );
    for (const bad of [min - 1n, max + 1n])
      expect(() => new ByteBuffer()[`write${kind}`](bad)).toThrow(/64 bits/);
  });

  test('numbers and code points are written as text', () => {
    const bytes = new ByteBuffer()
      .writeDecimal(-12)
      .writeCodePoint(0x1f600)
      .writeHex(2n ** 64n - 1n);
    expect(bytes.readUtf8()).toBe('-12😀ffffffffffffffff');
  });

  test.each([
    ['utf-8', 'é€', 'c3a9e282ac'],
    ['utf-16le', 'a😀', '61003dd800de'],
    ['utf-16be', 'a😀', '0061d83dde00'],
    ['latin1', 'é€', 'e980'],
    ['koi8-r', 'да', 'c4c1'],
  ])('text in %s is written and read back', (charset, text, hex) => {
    const bytes = new ByteBuffer().writeString(charset, text);
    expect(bytes.snapshot().toHex()).toBe(hex);
    expect(bytes.readString(charset)).toBe(text);
  });
});

describe('reads', () => {
  test('a charset that cannot be written can be read', () => {
    expect(new ByteBuffer().writeBytes(ByteString.fromHex('82a0')).readString('shift_jis')).toBe('あ');
  });

  test('a number stops at the first byte that is no digit', () => {
    const bytes = holding('-9223372036854775808-007 FFg');
    expect([bytes.readDecimal(), bytes.readDecimal()]).toEqual([-(2n ** 63n), -7n]);
    bytes.skip(1);
    expect([bytes.readHex(), bytes.readUtf8()]).toEqual([255n, 'g']);
  });

  test('select takes the longest option, or nothing', () => {
    const choices = new Choices(['a', 'abc', 'b']);
    const bytes = holding('abcabx');
    expect([0, 1, 2, 3].map(() => bytes.select(choices))).toEqual([1, 0, 2, null]);
    expect(bytes.readUtf8()).toBe('x');
  });

  test('a leading byte order mark is kept as text', () => {
    expect(holding('\ufeffa').readUtf8()).toBe('\ufeffa');
  });
});

test.each<[string, (bytes: ByteBuffer) => unknown, string, RegExp]>([
  ['abc', (b) => b.readInt32(), 'EndOfInputError', /4 byte\(s\) needed, 3 left/],
  ['abcdefg', (b) => b.readBigInt64(), 'EndOfInputError', /8 byte/],
  ['abc', (b) => b.skip(4), 'EndOfInputError', /4 byte/],
  ['abc', (b) => b.moveTo(new ByteBuffer(), 4), 'EndOfInputError', /4 byte/],
  ['abc', (b) => b.readLineStrict(), 'EndOfInputError', /no line ending/],
  ['-', (b) => b.readDecimal(), 'EndOfInputError', /decimal number/],
  ['abc\n', (b) => b.readLine({ limit: 2 }), 'LimitError', /2 bytes/],
  ['-x', (b) => b.readDecimal(), 'RangeError', /byte at 1/],
  ['9223372036854775808', (b) => b.readDecimal(), 'RangeError', /64 bits/],
  ['10000000000000000', (b) => b.readHex(), 'RangeError', /64 bits/],
  ['0'.repeat(65), (b) => b.readHex(), 'RangeError', /64 characters/],
  ['abc', (b) => b.readBytes(-1), 'RangeError', /byteCount/],
  ['abc', (b) => b.get(3), 'RangeError', /offset/],
  ['abc', (b) => b.snapshot(2, 1), 'RangeError', /end/],
  ['abc', (b) => b.indexOf(''), 'RangeError', /pattern/],
  ['abc', (b) => b.indexOf(256), 'RangeError', /byte/],
  ['abc', (b) => b.readString('klingon'), 'RangeError', /klingon/],
  ['abc', (b) => b.writeString('latin1', 'aя'), 'RangeError', /character at 1/],
  ['abc', (b) => b.writeString('gbk', 'a'), 'RangeError', /not written/],
  ['abc', (b) => b.writeCodePoint(0xd800), 'RangeError', /surrogate/],
  ['abc', (b) => b.writeHex(-1), 'RangeError', /unsigned/],
  ['abc', (b) => b.writeDecimal(1.5), 'RangeError', /safe integer/],
  ['abc', (b) => b.writeInPlace(1, () => 9000), 'RangeError', /result of fill/],
  ['abc', (b) => b.select(new Choices(['a', 'a'])), 'RangeError', /repeats/],
  ['abc', (b) => b.select(new Choices([''])), 'RangeError', /empty/],
  ['abc', (b) => b.copyTo(b), 'TypeError', /another buffer/],
  // @ts-expect-error An ArrayBuffer is the likely mistake.
  ['abc', (b) => b.adopt(new ArrayBuffer(1)), 'TypeError', /chunk.*ArrayBuffer/],
  // @ts-expect-error A number is the likely mistake.
  ['abc', (b) => b.writeBigInt64(1), 'TypeError', /bigint/],
  // @ts-expect-error The limit belongs in an object.
  ['abc', (b) => b.readLine(10), 'TypeError', /options/],
])('on "%s", %s throws a %s and changes nothing', (text, call, name, message) => {
  const bytes = holding(text);
  expect(() => call(bytes)).toThrow(
    expect.objectContaining({ name, message: expect.stringMatching(message) }),
  );
  expect(bytes.readUtf8()).toBe(text);
});
