import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EventReader } from './event-reader.js';

function read(text, reader = new EventReader(100)) {
  return [...reader.connect({})(Buffer.from(text))];
}

const word = fc.string({ unit: fc.constantFrom('a', ' ', ':', 'é', '😀', '\u2028', '\ufeff'), maxLength: 4 });
const block = fc.record({
  type: fc.option(word, { nil: undefined }),
  id: fc.option(word, { nil: undefined }),
  data: fc.array(word, { maxLength: 3 }),
  noise: fc.subarray([': note', ':', 'other: x', 'Data: x', ' data: x', 'retry: soon', 'id: a\0']),
  end: fc.constantFrom('\n', '\r', '\r\n'),
});

function write({ type, id, data, noise, end }) {
  const fields = [['event', type], ...data.map((line) => ['data', line]), ['id', id]];
  const lines = fields.flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}`));
  return [...lines, ...noise, ''].map((line) => line + end).join('');
}

test('events come back as they were written, under any chunking and one byte at a time', () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
  const property = fc.property(fc.array(block), fc.boolean(), sizes, (blocks, hasMark, someSizes) => {
    let lastId = '';
    const expected = blocks.flatMap(({ type, id, data }) => {
      lastId = id ?? lastId;
      return data.length > 0 ? { type: type || 'message', data: data.join('\n'), id: lastId } : [];
    });
    const bytes = Buffer.from(
      `${hasMark ? '\ufeff' : ''}${blocks.map(write).join('')}id: x\ndata: unfinished\n`,
    );
    for (const cycle of [[bytes.length], [1], someSizes]) {
      const reader = new EventReader(100);
      const feed = reader.connect({});
      const events = [];
      for (let at = 0, turn = 0; at < bytes.length; turn++)
        events.push(...feed(bytes.subarray(at, (at += cycle[turn % cycle.length]))));
      expect(events).toEqual(expected);
      expect(reader).toMatchObject({ lastId, reconnectTime: 1000 });
    }
  });
  fc.assert(property, { seed: 6, numRuns: 300 });
});

test.each([
  ['data\n\n', ''],
  ['data\ndata\n\n', '\n'],
  ['data:a\n\n', 'a'],
  ['data:  a: b \n\n', ' a: b '],
])('%j has the data %j', (text, data) => {
  expect(read(text)).toEqual([{ type: 'message', data, id: '' }]);
});

test('a new connection keeps the last whole id and the retry time, and drops the rest', () => {
  const reader = new EventReader(100);
  expect(read('retry: 25\nid: 1\n\nid: 2\nevent: cut\ndata: half\ndata: li', reader)).toEqual([]);
  expect(read('\ufeffdata: b\n\n', reader)).toEqual([{ type: 'message', data: 'b', id: '1' }]);
  expect(reader.reconnectTime).toBe(25);
});

test('an event of many short lines is held to the limit', () => {
  const lines = 'data: 123456789\n'.repeat(10);
  expect(read(`${lines}data: 0\n\n`, new EventReader(101))[0].data).toHaveLength(101);
  expect(() => read(`${lines}data: 0\n`)).toThrow('An event is longer than maxBytes (100)');
});

test('the limit of an event counts bytes, anew for each event', () => {
  const event = 'data: €€€\n'.repeat(3);
  expect(read(`${event}\n${event}\n`, new EventReader(29))).toHaveLength(2);
  expect(() => read(event, new EventReader(28))).toThrow('An event is longer than maxBytes (28)');
});
