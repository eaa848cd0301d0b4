// What can be done to a browser's profile while it is closed.
import { chromium } from '@playwright/test';
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { flush, listed, patient, result, write } from '../outbox/steps.js';
import { expect, test } from '../support/fixtures.js';
import { bytesOf } from '../transfers/files.js';

const client = '{ onStorageError() {} }';

test('when a disk cleaner has taken the large values, the rest still works', async ({
  open,
  server,
  launchOptions,
}, info) => {
  const profile = info.outputPath('profile');
  const large = bytesOf('noise', 900_000);
  server.on('/large', { body: large });
  server.on('/small', 'S');
  server.on('/w', { status: 503 });
  const first = await chromium.launchPersistentContext(profile, launchOptions);
  const before = await open({ page: first.pages()[0], worker: patient(), client });
  await before.evaluate(async () => {
    for (const url of ['/large', '/small'])
      await http.get(url).cache('NETWORK_SUCCESS_WRITE_CACHE').toBytes();
    await http.get('/large').toDownload('file');
  });
  const ids = [
    await write(before, large.toString('hex'), { holdsQueue: false }),
    await write(before, 'second'),
  ];
  await listed(before, 'queued 1', 'queued 0');
  await first.close();
  const files = readdirSync(profile, { recursive: true, withFileTypes: true }).filter(
    (file) => file.isFile() && file.parentPath.includes('indexeddb.blob'),
  );
  expect(files.length, 'files that hold values').toBeGreaterThan(2);
  for (const { parentPath, name } of files) rmSync(join(parentPath, name));

  server.on('/w', 'accepted');
  const second = await chromium.launchPersistentContext(profile, launchOptions);
  const page = await open({ page: second.pages()[0], client });
  expect(
    await page.evaluate(() =>
      Promise.all(['/large', '/small'].map((url) => failure(http.get(url).cache('ONLY_CACHE').toText()))),
    ),
  ).toMatchObject([{ name: 'CacheMissError' }, { resolved: 'S' }]);
  await flush(page);
  expect([await result(page, ids[0]), await result(page, ids[1])]).toEqual(['StorageError', 'accepted']);
  await listed(page, 'failed 1');
  expect(await page.evaluate(() => http.downloads.get('file'))).toBeUndefined();
  await second.close();
});

test('with site data blocked, where locks are refused, a 401 is still answered', async ({
  open,
  server,
  launchOptions,
}, info) => {
  const profile = info.outputPath('profile');
  mkdirSync(join(profile, 'Default'), { recursive: true });
  writeFileSync(
    join(profile, 'Default/Preferences'),
    JSON.stringify({ profile: { default_content_setting_values: { cookies: 2 } } }),
  );
  server.on('/me', ({ headers }) => headers.authorization ?? { status: 401 });
  const context = await chromium.launchPersistentContext(profile, launchOptions);
  const page = await open({
    page: context.pages()[0],
    worker: `serve({ authenticator: () => ({ authorization: 'new' }) })`,
    client,
  });
  expect(await page.evaluate(() => failure(navigator.locks.query()))).toMatchObject({
    name: 'SecurityError',
  });
  expect(await page.evaluate(() => http.get('/me').toText())).toBe('new');
  await context.close();
});
