// A database as format version 2 stores it. Every later release must open and deliver it, so the records below
// never change. A new format gets a new file.
import { expect, test } from '../support/fixtures.js';
import { bodies, listed, patient, result, sentHeader } from './steps.js';

const [OLD, NEW] = ['0', 'f'].map((digit) => `wh-tmp-${digit.repeat(32)}`);

async function storeFormat2([old, fresh]) {
  const at = 1_790_000_000_000;
  const owner = 'anonymous';
  const write = (id, method, path, sequence, fields) => ({
    id,
    owner,
    method,
    url: location.origin + path,
    queue: id,
    tags: [],
    createdAt: at,
    bytes: 100,
    sequence,
    state: 'queued',
    attempts: 0,
    inLine: 1,
    holdsQueue: true,
    ownHeaders: [],
    waitsFor: [],
    ...fields,
  });
  const writes = [
    write('create', 'POST', '/notes', 2, { creates: { tempId: fresh, path: 'note.id' } }),
    write('update', 'PUT', `/notes/${fresh}`, 3, {
      holdsQueue: undefined,
      waitsFor: [fresh],
      affects: ['notes'],
      staleTags: ['notes'],
      data: { id: fresh },
      replaces: fresh,
      firstId: 'replaced',
      replacedIds: ['replaced'],
    }),
    write('killed', 'DELETE', '/gone', 4, { sentAt: at, timeouts: 1, attempts: 1 }),
  ];
  const request = ({ id, method, url, affects }) => ({
    method,
    url,
    headers: [
      ['content-type', 'application/json'],
      ['idempotency-key', id],
    ],
    body: new TextEncoder().encode(`{"folder":"${old}"}`).buffer,
    init: {},
    delivery: 'whole',
    affects,
    cache: { own: false },
  });

  const opening = indexedDB.open('wayhouse-outbox:/', 2);
  opening.onupgradeneeded = () => {
    const db = opening.result;
    const writeStore = db.createObjectStore('writes', { keyPath: 'id' });
    writeStore.createIndex('line', ['owner', 'inLine', 'queue', 'sequence']);
    writeStore.createIndex('creates', ['owner', 'creates.tempId']);
    writeStore.createIndex('waitsFor', 'waitsFor', { multiEntry: true });
    writeStore.createIndex('firstId', 'firstId');
    const requests = db.createObjectStore('requests');
    for (const record of writes) {
      writeStore.put(record);
      requests.put(request(record), record.id);
    }
    const results = db.createObjectStore('results', { keyPath: 'id' });
    results.createIndex('owner', 'owner');
    results.createIndex('deliveredAt', 'deliveredAt');
    for (const name of ['replies', 'drainer']) db.createObjectStore(name);
    db.createObjectStore('totals').put({ writes: 3, bytes: 300, sequence: 4 }, 'totals');
    const ids = db.createObjectStore('ids');
    ids.createIndex('at', 'at');
    ids.put({ real: { text: '5', isNumber: true }, at }, [owner, old]);
    ids.put({ firstId: 'replaced', at }, [owner, 'replaced']);
    const edit = {
      id: 'folder',
      method: 'POST',
      url: `${location.origin}/folders`,
      sequence: 1,
      state: 'delivered',
      affects: ['folders'],
      creates: { tempId: old, id: 5 },
      deliveredAt: Date.now(),
      reply: { id: 5 },
    };
    db.createObjectStore('edits').put({ edit, tags: ['folders'], bytes: 108 }, [owner, 'folder']);
    db.createObjectStore('marks').put(at, 'droppedUpTo');
  };
  await new Promise((onsuccess, onerror) => Object.assign(opening, { onsuccess, onerror }));
  opening.result.close();
}

test('an outbox stored in format 2 is opened and delivered', async ({ open, server, page }) => {
  server.on('/notes', { json: { note: { id: 7 } } });
  server.on('/notes/7', 'updated');
  await page.goto(server.origin);
  await page.evaluate(storeFormat2, [OLD, NEW]);
  await open({ page, worker: patient() });
  expect([await result(page, 'replaced'), await result(page, 'update')]).toEqual(['updated', 'updated']);
  await listed(page);
  expect(bodies(server, '/notes/7')).toEqual(['{"folder":5}']);
  expect(sentHeader(server, 'idempotency-key', '/gone')).toEqual(['killed']);
  expect(
    await page.evaluate(() => http.get('/').spec.client.runtime().link.run('outbox.edits', {})),
  ).toMatchObject({
    edits: [{ reply: { id: 5 } }, { creates: { id: 7 } }, { state: 'delivered', data: { id: 7 } }],
    droppedUpTo: 1_790_000_000_000,
  });
});
