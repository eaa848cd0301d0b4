import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { receiveBody } from './receive.js';

beforeAll(() => void vi.useFakeTimers());
afterAll(() => void vi.useRealTimers());

/** A reply whose first chunk has come. `isKept` says whether it holds its dispatcher slot. */
async function receive(delivery, headers = {}, act = (_network) => {}) {
  const state = { isKept: false, controller: new AbortController() };
  const source = new ReadableStream({ start: (network) => void (state.network = network) });
  state.network.enqueue(Uint8Array.of(1));
  act(state.network);
  const keepSlot = (until) => {
    state.isKept = true;
    void until.then(() => (state.isKept = false));
  };
  const head = { status: 200, headers: Object.entries(headers) };
  const body = receiveBody(
    source,
    head,
    { method: 'GET', delivery, cache: {} },
    { signal: state.controller.signal, keepSlot },
  );
  await vi.advanceTimersByTimeAsync(10);
  return Object.assign(state, { body: await body });
}

test.each(['stream', 'response'])(
  'a small and quick %s is whole, to travel in one message',
  async (delivery) => {
    const { body } = await receive(delivery, {}, (network) => network.close());
    expect(body).toEqual(Uint8Array.of(1).buffer);
  },
);

test.each([
  ['stream', {}, 'open'],
  ['response', { 'content-type': 'text/event-stream' }, 'open'],
  ['response', { 'content-type': 'application/json' }, 'stall'],
  ['stream', { 'content-length': '2' }, 'stall'],
])('after a silent hour, a %s with %j is: %s', async (delivery, headers, expected) => {
  const reader = (await receive(delivery, headers)).body.getReader();
  await reader.read();
  let state = 'open';
  reader.read().catch((error) => (state = error.phase));
  await vi.advanceTimersByTimeAsync(3_600_000);
  expect(state).toBe(expected);
});

test('a reader that rests is no stall, and gives its slot back', async () => {
  const reply = await receive('stream', { 'content-length': '9000000' }, (network) => {
    for (let count = 0; count < 3; count++) network.enqueue(new Uint8Array(2 ** 20));
  });
  expect(reply.isKept).toBe(true);
  await vi.advanceTimersByTimeAsync(3_600_000);
  expect(reply.isKept).toBe(false);
  reply.network.close();
  expect((await new Response(reply.body).arrayBuffer()).byteLength).toBe(1 + 3 * 2 ** 20);
});

test.each([
  ['its end', ({ network }) => network.close()],
  ['a failure', ({ network }) => network.error(new Error('cut'))],
  ['a cancel', ({ body }) => body.cancel()],
  ['an abort', ({ controller }) => controller.abort()],
])('a body of known length holds its slot until %s', async (_name, end) => {
  const reply = await receive('stream', { 'content-length': '2' });
  await vi.advanceTimersByTimeAsync(5000);
  expect(reply.isKept).toBe(true);
  await end(reply);
  await vi.advanceTimersByTimeAsync(0);
  expect(reply.isKept).toBe(false);
});

test('what came before a failure is read first', async () => {
  const { body, network } = await receive('stream');
  network.error(new Error('cut'));
  await vi.advanceTimersByTimeAsync(0);
  const reader = body.getReader();
  expect((await reader.read()).value).toEqual(Uint8Array.of(1));
  await expect(reader.read()).rejects.toThrow('cut');
});

test.each([
  ['basic', 200, { 'content-length': '4' }, 3, true],
  ['basic', 200, { 'content-length': '4', 'content-encoding': 'identity' }, 3, true],
  ['basic', 200, { 'content-length': '4' }, 4, false],
  ['basic', 200, { 'content-length': '24', 'content-encoding': 'gzip' }, 4, false],
  ['basic', 304, { 'content-length': '4' }, 0, false],
  ['cors', 200, { 'content-length': '24' }, 4, false],
  ['cors', 200, { 'content-length': '1000' }, 3, true],
])(
  'a %s %i with %j that ends cleanly after %i bytes is cut: %s',
  async (type, status, headers, size, isCut) => {
    const head = { type, status, headers: Object.entries(headers) };
    const read = (delivery, hooks) =>
      receiveBody(new Response(new Uint8Array(size)).body, head, { delivery, cache: {} }, {}, hooks)
        .then((body) => new Response(body).arrayBuffer())
        .then(
          (bytes) => bytes.byteLength,
          (error) => error.name,
        );
    expect([await read('whole', {}), await read('stream', {})]).toEqual(
      Array(2).fill(isCut ? 'NetworkError' : size),
    );
    // An interceptor's own reply need not match its headers.
    expect(await read('whole', undefined)).toBe(size);
  },
);
