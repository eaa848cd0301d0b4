// What the first release stored. Every later release must open it and resume it, so **the data here never changes.**
import { expect, test } from '../support/fixtures.js';
import { file } from './files.js';

const targetOf = (owner, url) => `${owner}/GET ${url} `;

const HALF_DONE = 'anonymous/83d7ff30cc5dc2500094f76fe1567d75';
const FINISHED = '482688aea183d651452a4847797b51e3/0450c25873ac245b82a8f6d64c799b6d';

const version1 = (origin) => ({
  downloads: [
    {
      id: HALF_DONE,
      name: 'half.txt',
      url: `${origin}/half`,
      target: targetOf('anonymous', `${origin}/half`),
      loaded: 6,
      version: { total: 10, type: 'text/plain', isForeign: false, etag: '"h1"' },
      isComplete: false,
      updatedAt: 1_797_000_000_000,
      writer: 'an earlier run',
    },
    {
      id: FINISHED,
      name: 'done.txt',
      url: `${origin}/done`,
      target: targetOf('482688aea183d651452a4847797b51e3', `${origin}/done`),
      loaded: 4,
      version: {
        total: 4,
        type: 'text/csv',
        isForeign: false,
        lastModified: 'Mon, 01 Jan 2024 00:00:00 GMT',
      },
      isComplete: true,
      updatedAt: 1_797_000_000_000,
      writer: 'an earlier run',
    },
  ],
  parts: [
    [[HALF_DONE, 0], 'Blob', 'ABCD'],
    [[HALF_DONE, 4], 'ArrayBuffer', 'EF'],
    [[FINISHED, 0], 'Blob', 'DONE'],
  ],
});

function write({ downloads, parts }) {
  const opening = indexedDB.open('wayhouse-downloads:/', 1);
  opening.onupgradeneeded = () => {
    const records = opening.result.createObjectStore('downloads', { keyPath: 'id' });
    const bytes = opening.result.createObjectStore('parts');
    for (const record of downloads) records.put(record);
    for (const [key, kind, text] of parts)
      bytes.put(kind === 'Blob' ? new Blob([text]) : new TextEncoder().encode(text).buffer, key);
  };
  return new Promise((resolve, reject) => {
    opening.onsuccess = () => resolve(opening.result.close());
    opening.onerror = () => reject(opening.error);
  });
}

test('downloads stored in format version 1 are listed, read and resumed', async ({ open, server, page }) => {
  // The server's bytes are in lower case, so the result shows which came from storage.
  server.on('/half', file(Buffer.from('abcdefghij'), { headers: { etag: '"h1"' } }));
  server.on(
    '/done',
    file(Buffer.from('done'), { headers: { 'last-modified': 'Mon, 01 Jan 2024 00:00:00 GMT' } }),
  );
  await page.goto(server.origin);
  await page.evaluate(write, version1(server.origin));
  await open({ page });

  expect(await page.evaluate(() => http.downloads.list())).toEqual([
    { name: 'half.txt', url: `${server.origin}/half`, state: 'paused', loaded: 6, total: 10 },
  ]);
  const files = await page.evaluate(async () => {
    const resumed = await http.get('/half').toDownload('half.txt');
    await http.identity.set('user-7');
    const all = [
      resumed,
      await http.downloads.get('done.txt'),
      await http.get('/done').toDownload('done.txt'),
    ];
    return Promise.all(all.map(async (one) => `${one.type} ${await one.text()}`));
  });
  expect(files).toEqual(['text/plain ABCDEFghij', 'text/csv DONE', 'text/csv DONE']);
});
