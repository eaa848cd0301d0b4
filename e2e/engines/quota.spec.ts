// Firefox reports a full quota in another way than Chromium, whose quota the other tests set through DevTools.
import { expect, test } from '@playwright/test';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { HOLD, ScriptedServer } from '../support/server.js';
import { bytesOf } from '../transfers/files.js';
import { ENGINES, launch } from './browsers.js';

async function fillAndEnqueue() {
  const http = createClient({ onStorageError() {} });
  for (let index = 0; index < 10; index++) {
    await http.get(`/entry/${index}`).cache('NETWORK_SUCCESS_WRITE_CACHE').toBytes();
    await http.idle();
  }
  const entries = (await http.cache.entries()).map(({ url }) => url.at(-1));
  const body = Uint8Array.from({ length: 2_500_000 }, () => Math.random() * 256);
  const write = await http
    .post('/write')
    .body(body)
    .enqueue()
    .then(() => 'stored', String);
  return { keepsOldest: entries.includes('0'), keepsNewest: entries.includes('9'), write };
}

test('on a full quota in Firefox, old entries give way to new ones and to a write', async () => {
  test.setTimeout(90_000);
  const program = ENGINES.Firefox.find();
  test.skip(!program && !process.env.CI, 'Firefox is not installed');
  const server = await new ScriptedServer().start();
  server.on('/write', HOLD);
  server.on('*', ({ path }) => ({ body: bytesOf(path, 1_500_000) }));
  server.files.set(
    '/',
    `<!doctype html><link rel="icon" href="data:,"><script src="/wayhouse.js"></script><script>
      (${String(fillAndEnqueue)})().catch(String).then((result) => fetch('/report', { method: 'POST', body: JSON.stringify(result) }));
    </script>`,
  );
  const command = (...given) => {
    const line = ENGINES.Firefox.command(...given);
    appendFileSync(
      join(given[1], 'user.js'),
      '\nuser_pref("dom.quotaManager.temporaryStorage.fixedLimit", 10240);',
    );
    return line;
  };
  const stop = launch({ ...ENGINES.Firefox, command }, program, `${server.origin}/`);
  const { body } = await server.arrival('/report');
  await stop();
  await server.stop();
  expect(JSON.parse(String(body))).toEqual({ keepsOldest: false, keepsNewest: true, write: 'stored' });
});
