// Pages and workers under a Content Security Policy.
import { expect, RESET, test } from '../support/fixtures.js';

const ENFORCING = `<!doctype html><link rel="icon" href="data:,">
  <meta http-equiv="content-security-policy" content="require-trusted-types-for 'script'; script-src 'self'">
  <script src="/wayhouse.js"></script>`;
const TRUSTED = `{ worker: trustedTypes.createPolicy('app', { createScriptURL: (url) => url }).createScriptURL('/sw.js') }`;

for (const [serviceWorkers, transport] of [
  ['allow', 'service-worker'],
  ['block', 'worker'],
]) {
  test.describe(`service workers: ${serviceWorkers}`, () => {
    test.use({ serviceWorkers });

    test('a TrustedScriptURL starts the worker', async ({ open, server }) => {
      server.files.set('/', ENFORCING);
      server.on('/a', 'A');
      const page = await open({ client: TRUSTED });
      expect(await page.evaluate(() => Promise.all([http.get('/a').toText(), http.ready()]))).toEqual([
        'A',
        { transport },
      ]);
    });
  });
}

test('a plain URL under Trusted Types is a SetupError with the fix', async ({ open, server }) => {
  server.files.set('/', ENFORCING);
  const page = await open({ ready: false });
  expect(await page.evaluate(() => failure(http.ready()))).toMatchObject({
    name: 'SetupError',
    message: expect.stringContaining('Pass a TrustedScriptURL'),
  });
});

test('toXml under Trusted Types names the cause, and works with a default policy', async ({
  open,
  server,
}) => {
  server.files.set('/', ENFORCING);
  server.on('/a', '<a>é</a>');
  const page = await open({ client: TRUSTED });
  const read = () =>
    failure(
      http
        .get('/a')
        .toXml()
        .map(({ documentElement }) => documentElement.textContent),
    );
  expect(await page.evaluate(read)).toMatchObject({
    name: 'ParseError',
    message: expect.stringMatching(/Trusted Types.*default policy/),
  });
  await page.evaluate(() => void trustedTypes.createPolicy('default', { createHTML: (text) => text }));
  expect(await page.evaluate(read)).toEqual({ resolved: 'é' });
});

test("a request that the installed worker's policy forbids names that policy and the fix", async ({
  open,
  server,
  otherServer,
}) => {
  const deploy = (policy, body) =>
    server.on('/sw.js', {
      headers: { 'content-type': 'text/javascript', 'content-security-policy': policy },
      body,
    });
  const script = server.files.get('/sw.js');
  const url = `${otherServer.origin}/a?q=1`;
  const get = (page, target) =>
    page.evaluate((given) => failure(http.get(given, { retry: false }).toText()), target);
  otherServer.on('/a', { body: 'A', headers: { 'access-control-allow-origin': '*' } });
  server.on('/moved', { status: 302, headers: { location: url } });
  server.on('/reset', RESET);
  deploy(`connect-src 'self'`, script);
  const page = await open();

  deploy(`connect-src 'self' ${otherServer.origin}`, script);
  await open({ page });
  for (const target of [url, url, '/moved']) {
    expect(await get(page, target), target).toMatchObject({
      name: 'NetworkError',
      message: expect.stringMatching(/worker's Content Security Policy.*connect-src.*change the script/),
    });
  }
  expect((await get(page, '/reset')).message).toContain('unreachable');

  deploy(`connect-src 'self' ${otherServer.origin}`, `${script}\n// 2`);
  await open({ page });
  await expect.poll(() => get(page, url)).toEqual({ resolved: 'A' });
});
