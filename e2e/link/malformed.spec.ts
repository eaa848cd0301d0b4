import fc from 'fast-check';
import { expect, test } from '../support/fixtures.js';

const OPERATIONS = [
  'fetch',
  'idle',
  'toString',
  '__proto__',
  'dispatcher.configure',
  'dispatcher.cancel',
  'cache.put',
  'cache.invalidate',
  'identity.set',
  'identity.clear',
  'outbox.enqueue',
  'outbox.drain',
  'outbox.outcomes',
  'outbox.retry',
  'outbox.discard',
  'downloads.store',
  'downloads.stream',
  'downloads.stop',
];

/** The value as it should be, or now and then junk, so that messages get past the first check. */
const junk = fc.oneof(
  fc.constantFrom(undefined, null, NaN, -1, '', true),
  fc.array(fc.jsonValue({ maxDepth: 1 }), { maxLength: 2 }),
  fc.dictionary(fc.constantFrom('id', 'mode', 'length'), fc.nat(3)),
);
const mostly = (right) =>
  fc.oneof(
    { weight: 5, arbitrary: right instanceof fc.Arbitrary ? right : fc.constant(right) },
    { weight: 1, arbitrary: junk },
  );
const shape = (fields) =>
  mostly(
    fc.record(Object.fromEntries(Object.entries(fields).map(([name, right]) => [name, mostly(right)])), {
      noNullPrototype: true,
    }),
  );

test('malformed messages crash nothing, each operation is answered, and other pages go on working', async ({
  open,
  server,
}) => {
  server.on('*', 'A');
  const page = await open({ worker: 'serve({ retry: false })' });
  const request = shape({
    method: 'GET',
    url: `${server.origin}/a`,
    headers: [],
    init: {},
    delivery: 'whole',
    tags: [],
    priority: 'low',
    cache: shape({ mode: 'READ_CACHE_FAILED_REQUEST_NETWORK', tags: [], excludeKeys: [] }),
    timeouts: shape({ total: 9000 }),
  });
  const input = shape({
    request,
    interests: {},
    selector: { tag: 't' },
    reply: shape({ status: 200, headers: [] }),
    id: 'id',
    ids: [],
    name: 'n',
    queue: 'q',
    position: { loaded: 0 },
  });
  const start = fc.record(
    {
      type: fc.constant('start'),
      operation: mostly(fc.constantFrom(...OPERATIONS)),
      input,
      madeAt: mostly(Date.now() + 1e6),
      waited: mostly(0),
    },
    { noNullPrototype: true },
  );
  const other = shape({
    type: fc.constantFrom('cancel', 'answer', 'confirm', 'ping', 'watch', 'future'),
    id: -1,
    question: 1,
  });
  const commands = fc.sample(fc.oneof({ weight: 4, arbitrary: start }, other), { seed: 9, numRuns: 1500 });
  const envelopes = fc.sample(junk, { seed: 9, numRuns: 50 });

  const { started, unanswered } = await page.evaluate(
    async ([all, junkMessages]) => {
      const { active } = await navigator.serviceWorker.ready;
      const { port1: port, port2 } = new MessageChannel();
      for (const message of junkMessages)
        for (const each of [message, { wayhouse: message }, { wayhouse: 'connect' }])
          active.postMessage(each);
      active.postMessage({ wayhouse: 'connect', version: 1, page: 'junk' }, [port2]);
      await new Promise((resolve) => (port.onmessage = resolve));
      const poll = (value) =>
        port.postMessage({ id: 'x', type: 'APPLY', path: [], argumentList: [{ type: 'RAW', value }] });
      const open = new Set();
      const finished = new Promise((resolve) => {
        port.onmessage = ({ data }) => {
          const notices = Array.isArray(data.value) ? data.value : [];
          for (const { type, id } of notices) if (type === 'done' || type === 'failed') open.delete(id);
          if (open.size === 0) resolve();
          else if (notices.length > 0)
            poll(
              notices.flatMap(({ type, question }) => (type === 'ask' ? [{ type: 'answer', question }] : [])),
            );
        };
        setTimeout(resolve, 40_000);
      });
      for (const message of junkMessages) {
        port.postMessage(message);
        poll(message);
      }
      const numbered = all.map((command, id) =>
        command?.type === 'start' ? (open.add(id), { ...command, id }) : command,
      );
      const count = open.size;
      for (let at = 0; at < numbered.length; at += 50) poll(numbered.slice(at, at + 50));
      await finished;
      return { started: count, unanswered: [...open].slice(0, 3).map((id) => numbered[id]) };
    },
    [commands, envelopes],
  );
  expect(started).toBeGreaterThan(1000);
  expect(unanswered).toEqual([]);

  const values = await page.evaluate(async () => {
    await http.identity.set('ann');
    await http.get('/b').cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE).toText();
    const ticket = await http.post('/c').enqueue();
    return [await http.get('/b').cache(CacheMode.ONLY_CACHE).toText(), await (await ticket.result()).text()];
  });
  expect(values).toEqual(['A', 'A']);
});
