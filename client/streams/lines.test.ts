import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LineSplitter, MAX_LINE_BYTES } from './lines.js';

const SETTINGS = { seed: 6, numRuns: 300 };
const REQUEST = { method: 'GET', url: 'https://example.test/log?token=secret' };

function split(chunks, contentType, maxBytes = MAX_LINE_BYTES) {
  const splitter = new LineSplitter(contentType, maxBytes, REQUEST);
  return [...chunks, undefined].flatMap((chunk) => [...splitter.feed(chunk)]);
}

/** The bytes whole, one at a time, and cut at the given places, with the empty chunks that this makes. */
function chunkings(bytes, cuts) {
  const ends = [...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  const cut = ends.map((end, index) => bytes.subarray(ends[index - 1] ?? 0, end));
  return [[bytes], Array.from(bytes, (byte) => Uint8Array.of(byte)), cut];
}

function linesOf(text) {
  const lines = text.split(/\r\n|\r|\n/);
  return lines.at(-1) === '' ? lines.slice(0, -1) : lines;
}

const utf8 = (character) => [...Buffer.from(character)];
const utf16le = (character) => [...Buffer.from(character, 'utf16le')];
const utf16be = (character) => [...Buffer.from(character, 'utf16le').swap16()];
const byTable = (table) => (character) => table[character] ?? utf8(character);
// U+010A and U+0D0A hold the bytes of LF and CR in UTF-16.
const UNICODE = ['é', '€', '😀', 'Ċ', 'ഊ', '\u2028', '\uffe5'];

test.each([
  ['UTF-8', undefined, '', utf8, UNICODE],
  ['UTF-8 with a mark, labelled wrongly', 'text/plain; charset=gbk', '\ufeff', utf8, [...UNICODE, '\ufeff']],
  ['UTF-8 with an unknown label', 'text/plain; charset=nonsense', '', utf8, UNICODE],
  ['UTF-16LE by its mark', 'text/plain; charset=utf-8', '\ufeff', utf16le, UNICODE],
  ['UTF-16BE by its mark', undefined, '\ufeff', utf16be, UNICODE],
  ['UTF-16LE by its label', 'text/plain; charset="UTF-16LE"', '', utf16le, UNICODE],
  ['GBK', 'text/plain;charset=GBK', '', byTable({ 中: [0xd6, 0xd0], 文: [0xce, 0xc4] }), ['中', '文']],
  ['Shift_JIS', 'text/plain; charset=shift_jis', '', byTable({ 表: [0x95, 0x5c] }), ['表']],
  [
    'Latin-1',
    'text/plain; charset=iso-8859-1',
    '',
    byTable({ é: [0xe9], ï: [0xef], ÿ: [0xff] }),
    ['é', 'ï', 'ÿ'],
  ],
])('%s gives the same lines under any chunking', (_name, contentType, mark, encode, alphabet) => {
  const characters = fc.array(fc.constantFrom('a', ' ', '\n', '\r', ...alphabet), { maxLength: 30 });
  const property = fc.property(characters, fc.array(fc.nat()), (text, cuts) => {
    const bytes = Uint8Array.from([mark, ...text].flatMap(encode));
    for (const chunks of chunkings(bytes, cuts))
      expect(split(chunks, contentType)).toEqual(linesOf(text.join('')));
  });
  fc.assert(property, SETTINGS);
});

test('malformed UTF-8 is replaced as in the whole text, however it is chunked', () => {
  const junk = fc.array(fc.constantFrom(0x0a, 0x0d, 0x61, 0x80, 0xbb, 0xbf, 0xc3, 0xe2, 0xef, 0xf0, 0x9f));
  const property = fc.property(junk, fc.array(fc.nat()), (values, cuts) => {
    const bytes = Uint8Array.from(values);
    for (const chunks of chunkings(bytes, cuts))
      expect(split(chunks)).toEqual(linesOf(new TextDecoder().decode(bytes)));
  });
  fc.assert(property, SETTINGS);
});

test('a line is given as soon as its end has come', () => {
  const feed = (bytes, type) => [...new LineSplitter(type, 10, REQUEST).feed(Uint8Array.from(bytes))];
  expect(feed([0x61, 0x0d], undefined)).toEqual(['a']);
  expect(feed([0xef, 0x0a], 'text/plain; charset=latin1')).toEqual(['ï']);
});

test.each(['12345', 'é€', '😀a'])(
  'the limit is exact for %s under any chunking, and the lines before a long one are given',
  (longest) => {
    const property = fc.property(fc.array(fc.nat()), fc.constantFrom('', '\n', '\r\n'), (cuts, end) => {
      for (const chunks of chunkings(Buffer.from(`ab\r\n${longest}${end}`), cuts))
        expect(split(chunks, undefined, 5)).toEqual(['ab', longest]);
      for (const chunks of chunkings(Buffer.from(`ab\r\n${longest}6${end}`), cuts)) {
        const splitter = new LineSplitter(undefined, 5, REQUEST);
        const given = [];
        expect(() => {
          for (const chunk of chunks) for (const line of splitter.feed(chunk)) given.push(line);
        }).toThrow('A line is longer than maxBytes (5) (GET https://example.test/log)');
        expect(given).toEqual(['ab']);
      }
    });
    fc.assert(property, SETTINGS);
  },
);

// Searching the line anew for each chunk would read 2 TiB here.
test('an endless line in small chunks fails with the first chunk over 16 MiB', () => {
  const splitter = new LineSplitter(undefined, MAX_LINE_BYTES, REQUEST);
  const chunk = Buffer.alloc(64, 'x');
  for (let fed = 0; fed < 16 * 2 ** 20; fed += chunk.length) splitter.feed(chunk).next();
  expect(() => splitter.feed(chunk).next()).toThrow(expect.objectContaining({ name: 'LimitError' }));
});
