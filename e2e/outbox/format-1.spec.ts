// A database as format version 1 stores it. Every later release must open and deliver it, so the records below
// never change. A new format gets a new file.
import { expect, HOLD, test } from '../support/fixtures.js';
import { bodies, listed, patient, result, sentHeader, write } from './steps.js';

/** What stands for the identity `alice`. */
const ALICE = '0a50500b2a3435fe7472877eb22d48d4';

async function storeFormat1(alice) {
  const bytes = (text) => new TextEncoder().encode(text).buffer;
  const url = `${location.origin}/w`;
  const at = 1_790_000_000_000;
  const info = { method: 'POST', url, tags: ['notes'], createdAt: at, owner: 'anonymous', queue: 'default' };
  const fresh = { ...info, bytes: 100, attempts: 0, state: 'queued', inLine: 1, holdsQueue: true };
  const tried = (status) => ({
    ...fresh,
    attempts: 1,
    triedAt: at,
    endedAt: at + 5,
    isServerWait: false,
    lastError: { name: 'HttpStatusError', message: `The server answered ${status}`, status },
  });
  const writes = [
    {
      ...tried(422),
      id: 'failed',
      sequence: 2,
      data: { note: 7 },
      state: 'failed',
      inLine: 0,
      holdsQueue: false,
    },
    { ...tried(503), id: 'z-first', sequence: 3, nextAttemptAt: at + 1005 },
    { ...fresh, id: 'a-second', sequence: 4 },
    { ...tried(401), id: 'hers', sequence: 5, state: 'unauthorized', owner: alice },
  ];
  const request = (id) => ({
    method: 'POST',
    url,
    headers: [
      ['content-type', 'text/plain'],
      ['idempotency-key', id],
    ],
    body: bytes(`body of ${id}`),
    init: { credentials: 'include' },
    delivery: 'whole',
    foreign: false,
    tags: ['notes'],
    invalidates: ['notes'],
    cache: { mode: 'ONLY_NETWORK' },
  });
  const reply = (status, text) => ({
    reply: {
      status,
      statusText: '',
      headers: [['content-type', 'text/plain']],
      url,
      redirected: false,
      type: 'basic',
      source: 'network',
      receivedAt: at,
      body: bytes(text),
    },
    isTruncated: false,
  });

  const opening = indexedDB.open('wayhouse-outbox:/', 1);
  opening.onupgradeneeded = () => {
    const db = opening.result;
    const writeStore = db.createObjectStore('writes', { keyPath: 'id' });
    writeStore.createIndex('line', ['owner', 'inLine', 'queue', 'sequence']);
    const requests = db.createObjectStore('requests');
    for (const record of writes) {
      writeStore.put(record);
      requests.put(request(record.id), record.id);
    }
    const results = db.createObjectStore('results', { keyPath: 'id' });
    results.createIndex('owner', 'owner');
    results.createIndex('deliveredAt', 'deliveredAt');
    results.put({ ...info, id: 'delivered', status: 201, deliveredAt: at });
    const replies = db.createObjectStore('replies');
    replies.put(reply(201, 'Created'), 'delivered');
    replies.put(reply(422, 'No title'), 'failed');
    db.createObjectStore('totals').put({ writes: 4, bytes: 400, sequence: 5 }, 'totals');
    db.createObjectStore('drainer').put({ engine: 'gone', until: at }, 'drainer');
  };
  await new Promise((onsuccess, onerror) => Object.assign(opening, { onsuccess, onerror }));
  opening.result.close();
}

test('an outbox stored in format 1 is opened and delivered', async ({ open, server, page }) => {
  server.on('/w', 'done');
  await page.goto(server.origin);
  await page.evaluate(storeFormat1, ALICE);
  await open({ page, worker: patient('', 'resultTime: Infinity') });
  expect(await result(page, await write(page, 'new', { idempotencyKey: 'new' }))).toBe('done');
  await listed(page, 'failed 1');
  expect(await page.evaluate(() => http.outbox.list())).toMatchObject([
    { tags: ['notes'], data: { note: 7 } },
  ]);
  expect(await result(page, 'delivered')).toBe('Created');
  expect(await page.evaluate(() => failure(http.outbox.result('failed')))).toMatchObject({
    status: 422,
    body: 'No title',
  });
  await page.evaluate(() => http.outbox.retry('failed'));
  expect(await result(page, 'failed')).toBe('done');
  await page.evaluate(() => http.identity.set('alice'));
  expect(await result(page, 'hers')).toBe('done');
  const keys = ['z-first', 'a-second', 'new', 'failed', 'hers'];
  expect(sentHeader(server, 'idempotency-key')).toEqual(keys);
  expect(bodies(server)).toEqual(keys.map((key) => (key === 'new' ? key : `body of ${key}`)));
});

test('it is migrated when a write first needs that, and keeps all that it holds', async ({
  open,
  server,
  page,
}) => {
  server.on('/w', HOLD, { json: { id: 7 } });
  server.on('/w/7', 'updated');
  await page.goto(server.origin);
  await page.evaluate(storeFormat1, ALICE);
  await open({ page, worker: patient('', 'resultTime: Infinity') });
  const version = () =>
    page.evaluate(
      async () => (await indexedDB.databases()).find(({ name }) => name === 'wayhouse-outbox:/').version,
    );
  await write(page, 'plain');
  const held = await server.arrival('/w');
  expect(await version()).toBe(1);
  const note = await page.evaluate(() => http.outbox.tempId());
  await write(page, 'create', { creates: note });
  const update = await write(page, 'update', {}, `/w/${note}`);
  expect(await version()).toBe(2);
  held.reply('done');
  expect([await result(page, update), await result(page, 'delivered')]).toEqual(['updated', 'Created']);
  await listed(page, 'failed 1');
  await page.evaluate(() => http.identity.set('alice'));
  await result(page, 'hers');
  expect(bodies(server)).toEqual(['body of z-first', 'body of a-second', 'plain', 'create', 'body of hers']);
});
