import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Dispatcher, MAX_PASSES, MAX_QUEUED } from './dispatcher.js';
import { Heap } from './heap.js';

function harness(limits) {
  const dispatcher = new Dispatcher(limits);
  const controllers = new Map();
  return {
    dispatcher,
    add(host, priority = 'normal', id = String(controllers.size), isTransfer = false) {
      controllers.set(id, new AbortController());
      const slot = dispatcher.acquire(
        { id, url: host, method: 'GET', priority, tags: [] },
        { origin: host, isTransfer },
        controllers.get(id).signal,
      );
      return slot.catch((error) => error);
    },
    end: (id) => controllers.get(id).abort('ended'),
    running: () => dispatcher.state().running.map(({ id }) => id),
  };
}

test('the limits hold, no slot is left unused, and each priority is first in, first out', () => {
  const step = fc.oneof(
    {
      weight: 5,
      arbitrary: fc.record({
        host: fc.constantFrom('a', 'b', 'c', 'd'),
        priority: fc.constantFrom('high', 'normal', 'low'),
      }),
    },
    {
      weight: 3,
      arbitrary: fc.record({ end: fc.nat(), list: fc.constantFrom('running', 'running', 'queued') }),
    },
    {
      weight: 1,
      arbitrary: fc.record({
        maxRequests: fc.integer({ min: 1, max: 6 }),
        maxRequestsPerHost: fc.integer({ min: 1, max: 3 }),
      }),
    },
  );
  fc.assert(
    fc.property(fc.array(step, { maxLength: 150, size: 'max' }), (steps) => {
      const { dispatcher, add, end } = harness({ maxRequests: 3, maxRequestsPerHost: 2 });
      for (const action of steps) {
        const before = dispatcher.state();
        const calls = before[action.list];
        if (action.host) void add(action.host, action.priority);
        else if (action.maxRequests) dispatcher.configure(action);
        else if (calls.length > 0) end(calls[action.end % calls.length].id);

        const { running, queued, maxRequests, maxRequestsPerHost } = dispatcher.state();
        const on = (host) => running.filter(({ url }) => url === host).length;
        for (const started of running.filter(({ id }) => !before.running.some((call) => call.id === id))) {
          expect(running.length).toBeLessThanOrEqual(maxRequests);
          expect(on(started.url)).toBeLessThanOrEqual(maxRequestsPerHost);
          const overtaken = queued.filter(
            ({ id, priority }) => priority === started.priority && Number(id) < Number(started.id),
          );
          expect(overtaken.filter(({ url }) => url === started.url || on(url) < maxRequestsPerHost)).toEqual(
            [],
          );
        }
        if (running.length < maxRequests)
          expect(queued.filter(({ url }) => on(url) < maxRequestsPerHost)).toEqual([]);
      }
    }),
    { seed: 4 },
  );
});

test('the defaults are 64 calls and 5 a host', () => {
  const { add, running } = harness();
  for (let index = 0; index < 10; index++) void add('one');
  expect(running()).toHaveLength(5);
  for (let index = 0; index < 100; index++) void add(`host${index}`);
  expect(running()).toHaveLength(64);
});

test.each([
  ['http://a', {}, 4, 1],
  ['http://a', { maxRequestsPerHost: 2 }, 1, 1],
  ['http://a', { maxRequestsPerHost: 1 }, 1, 0],
  ['http://a', { maxRequests: 3 }, 2, 1],
  ['https://not-yet-known', {}, 5, 10],
  ['https://not-yet-known', { maxRequestsPerHost: 7 }, 5, 2],
])(
  '%s with %j runs %i of ten transfers, and then %i of ten requests',
  (host, limits, transfers, requests) => {
    const { add, end, running } = harness(limits);
    for (let index = 0; index < 10; index++) void add(host, 'high', `transfer${index}`, true);
    expect(running()).toHaveLength(transfers);
    for (let index = 0; index < 10; index++) void add(host, 'low');
    expect(running()).toHaveLength(transfers + requests);
    end('transfer0');
    expect(running()).toContain(`transfer${transfers}`);
  },
);

test.each([
  [{}, 6],
  [{ maxRequestsPerHost: 5 }, 5],
])('with %j, five requests that turn out to be transfers let %i run', async (limits, count) => {
  const { add, running } = harness(limits);
  const slots = Array.from({ length: 10 }, () => add('http://a'));
  for (const slot of slots.slice(0, 4)) (await slot).onHeaders(true);
  expect(running()).toHaveLength(5);
  (await slots[4]).onHeaders(true);
  expect(running()).toHaveLength(count);
});

test('a higher priority goes first', () => {
  const { add, end, running } = harness({ maxRequests: 1 });
  for (const id of ['normal0', 'low1', 'normal1', 'high1', 'low2', 'high2'])
    void add('a', id.slice(0, -1), id);
  const order = [];
  while (running().length > 0) end(order[order.push(running()[0]) - 1]);
  expect(order).toEqual(['normal0', 'high1', 'high2', 'normal1', 'low1', 'low2']);
});

test.each([
  ['the shared slots', { maxRequests: 1 }, 'other'],
  ["its host's slots", { maxRequestsPerHost: 1 }, 'busy'],
])('a steady flow of high calls does not starve a low one of %s', (_what, limits, host) => {
  const { add, end, running } = harness(limits);
  void add('busy', 'high', 'high0');
  void add(host, 'low', 'starved');
  let passes = 0;
  for (; !running().includes('starved') && passes < 100; passes++) {
    void add('busy', 'high', `high${passes + 1}`);
    // Low calls that do well on another host must not use up the turn.
    void add('elsewhere', 'low', `low${passes}`);
    end(`low${passes}`);
    end(`high${passes}`);
  }
  expect(passes).toBe(MAX_PASSES + 1);
});

test('more than 10,000 waiting calls get a LimitError, while a free host still serves', async () => {
  const { add, dispatcher } = harness({ maxRequestsPerHost: 1 });
  for (let index = 0; index <= MAX_QUEUED; index++) void add('full');
  expect(dispatcher.state().queued).toHaveLength(10_000);
  expect(await add('full')).toMatchObject({ name: 'LimitError' });
  expect(await add('free')).toHaveProperty('release');
});

test.each([1, 50, 10_000])('10,000 calls to %i hosts take a bounded number of steps each', (hosts) => {
  const peek = vi.spyOn(Heap.prototype, 'peek');
  const { add, end } = harness();
  for (let index = 0; index < 10_000; index++) void add(`host${index % hosts}`);
  for (let index = 0; index < 10_000; index++) end(String(index));
  expect(peek.mock.calls.length / 10_000).toBeLessThan(20);
  peek.mockRestore();
});
