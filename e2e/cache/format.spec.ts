import { createHash } from 'node:crypto';
import { expect, test } from '../support/fixtures.js';

// A database of format version 1, written without any of the product's code. Every later release must open it,
// so nothing in this file may change, except to add another version.

const digest = (text) => createHash('sha256').update(text).digest('hex').slice(0, 32);
const STORED_AT = 1_797_000_000_000;
const OWNER = digest('"ann"');

function version1(origin) {
  const entries = [
    { request: [null, 'GET', `${origin}/small?a=1&b=2`], text: 'small', tags: ['t'] },
    { request: [null, 'GET', `${origin}/large`], text: 'x', chunks: ['y', 'z'] },
    { request: [null, 'GET', `${origin}/streamed`], text: '', chunks: ['v', 'w'], isStreamed: true },
    {
      request: [null, 'GET', `${origin}/varied`],
      text: 'bonjour',
      vary: ['accept-language'],
      variant: '["accept-language","fr"]',
    },
    { request: [null, 'POST', `${origin}/search`, ['application/json', 'json', ['"q":1']]], text: 'found' },
    { request: [null, 'my key', false], method: 'GET', url: `${origin}/keyed`, text: 'keyed' },
    { request: ['Bearer t', 'GET', `${origin}/small?a=1&b=2`], owner: 'anonymous', text: 'signed out' },
  ].map(
    ({
      request,
      owner = OWNER,
      method = request[1],
      url = request[2],
      text,
      chunks = [],
      tags = [],
      vary = [],
      variant,
      isStreamed,
    }) => {
      const isPlain = request[0] === null && request[1] === 'GET';
      const key = `${owner}/${isPlain ? `GET ${url} ` : digest(JSON.stringify(request))}`;
      const id = variant ? `${key}/${digest(variant)}` : key;
      const common = {
        id,
        key,
        vary,
        requestedAt: STORED_AT - 5,
        storedAt: STORED_AT,
        status: 200,
        ...(chunks.length > 0 && { chunksId: isStreamed ? `${key}/~0f` : id }),
      };
      const bodyBytes = chunks.length > 0 ? (chunks.length + text.length) * 2 ** 20 : text.length;
      return {
        entry: {
          ...common,
          method,
          url,
          tags,
          bytes: bodyBytes + 100,
          lastUsedAt: STORED_AT,
        },
        reply: {
          ...common,
          statusText: 'OK',
          headers: [['content-type', 'text/plain']],
          type: 'basic',
          bodyBytes,
        },
        parts: [text, ...chunks],
      };
    },
  );
  const bytes = entries.reduce((sum, { entry }) => sum + entry.bytes, 0);
  return {
    entries,
    usage: { entries: entries.length, bytes, requests: 9, hits: 3, network: 6, writes: 6 },
    identity: {
      id: 'ann',
      data: { token: 't1' },
      credentials: { origin, headers: [['x-key', 'k1']] },
      epoch: 'e1',
      askedAt: STORED_AT,
      switchedAt: STORED_AT,
      updatedAt: STORED_AT,
    },
  };
}

function write({ entries, usage, identity }) {
  const request = indexedDB.open('wayhouse:/', 1);
  request.onupgradeneeded = () => {
    const db = request.result;
    const stores = Object.fromEntries(
      ['chunks', 'usage', 'identity', 'limits'].map((name) => [name, db.createObjectStore(name)]),
    );
    for (const name of ['entries', 'replies', 'drafts'])
      stores[name] = db.createObjectStore(name, { keyPath: 'id' });
    for (const name of ['lastUsedAt', 'url', 'tags'])
      stores.entries.createIndex(name, name, { multiEntry: name === 'tags' });
    for (const { entry, reply, parts } of entries) {
      const [body, ...chunks] = parts.map(
        (text) => new TextEncoder().encode(parts.length > 1 ? text.repeat(2 ** 20) : text).buffer,
      );
      stores.entries.put(entry);
      stores.replies.put({ ...reply, body });
      chunks.forEach((chunk, index) =>
        stores.chunks.put(index === 0 ? new Blob([chunk]) : chunk, [entry.chunksId, index + 1]),
      );
    }
    stores.usage.put(usage, 'usage');
    stores.identity.put(identity, 'identity');
  };
  return new Promise((resolve) => (request.onsuccess = () => resolve(request.result.close())));
}

test('a cache and an identity of format version 1 open whole', async ({ open, server, page }) => {
  server.on('/who', ({ headers }) => `${headers['x-token']} ${headers['x-key']}`);
  const stored = version1(server.origin);
  await page.goto(server.origin);
  await page.evaluate(write, stored);
  await open({
    page,
    worker: `serve({ interceptors: [({ request, identity, proceed }) => (request.headers.set('x-token', identity.data?.token), proceed(request))] })`,
  });
  expect(await page.evaluate(() => http.cache.stats())).toMatchObject(stored.usage);
  const values = await page.evaluate(async () => {
    const read = (request, options) =>
      request
        .cache(CacheMode.ONLY_CACHE, options)
        .toText()
        .catch(({ name }) => name);
    const shorten = (text) => text.replace(/(.)\1{1023}/g, '$1').replace(/(.)\1{1023}/g, '$1');
    const values = [
      await http.get('/who').toText(),
      await read(http.get('/small?b=2&a=1')),
      shorten(await read(http.get('/large'))),
      shorten(await read(http.get('/streamed'))),
      await read(http.get('/varied').header('accept-language', 'fr')),
      await read(http.post('/search').json({ q: 1 })),
      await read(http.get('/any'), { key: 'my key' }),
    ];
    await http.cache.invalidate({ tag: 't' });
    values.push(await read(http.get('/small?a=1&b=2')));
    await http.identity.clear();
    return [...values, await read(http.get('/small?a=1&b=2').header('authorization', 'Bearer t'))];
  });
  expect(values).toEqual([
    't1 k1',
    'small',
    'xyz',
    'vw',
    'bonjour',
    'found',
    'keyed',
    'CacheMissError',
    'signed out',
  ]);
});
