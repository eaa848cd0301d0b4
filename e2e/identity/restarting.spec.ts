// A watch and an event stream start again by themselves when the identity changes.
import { hasReleasedCommit, releasedBuild } from '../compatibility/released.js';
import { expect, test } from '../support/fixtures.js';
import { dumpStorage } from '../support/storage.js';
import { cookieOf, EVENTS, MAIL, signIn, signOut } from './people.js';

const watchMail = () => {
  window.seen = [];
  http
    .get('/mail')
    .toText()
    .watch(({ value }) => seen.push(value), {
      onReset: () => seen.push('reset'),
      onError: (error) => (seen.push(error.status ?? error.name), window.onFailure?.()),
    });
};
const sees = (page, ...values) => expect.poll(() => page.evaluate(() => seen)).toEqual(values);

for (const serviceWorkers of ['allow', 'block'] as const) {
  test.describe(serviceWorkers === 'allow' ? 'in the service worker' : 'with an engine for each tab', () => {
    test.use({ serviceWorkers });

    test('a watch sends no cookie from a sign-out to the next sign-in, and asks for no new token', async ({
      open,
      server,
    }) => {
      server.on('/mail', MAIL);
      server.on('/refresh', 'renewed');
      const worker = `serve({ authenticator: async () => ({ authorization: await (await fetch('/refresh')).text() }) })`;
      const [page, other] = [await open({ worker }), await open()];
      await signIn(page, 'ann');
      await page.evaluate(watchMail);
      await sees(page, 'mail of ann');
      await signOut(other);
      await sees(page, 'mail of ann', 'reset', 401);
      await other.evaluate(() => http.cache.clear());
      await sees(page, 'mail of ann', 'reset', 401, 401);
      expect(await page.evaluate(dumpStorage)).not.toContain('mail of');
      await signIn(other, 'bob');
      await sees(page, 'mail of ann', 'reset', 401, 401, 'reset', 'mail of bob');
      expect(server.requests.map(cookieOf)).toEqual(['ann', 'none', 'none', 'bob']);
    });

    test("an event stream goes on for whoever is next, without the last person's cookie or id", async ({
      open,
      server,
    }) => {
      server.on('/events', EVENTS);
      const [page, other] = [await open(), await open()];
      await signIn(page, 'ann');
      await page.evaluate(() => {
        window.seen = [];
        const note = (text) => seen.at(-1) === text || seen.push(text);
        http.identity.subscribe((id) => note(`now ${id}`));
        void (async () => {
          for await (const { data } of http.get('/events').toEvents()) note(data);
        })();
      });
      await expect.poll(() => page.evaluate(() => seen.at(-1))).toBe('ann');
      await page.evaluate(() => void (seen = []));
      await sees(page, 'ann');
      await signOut(other);
      await sees(page, 'ann', 'now undefined', 'none');
      await signIn(other, 'bob');
      await sees(page, 'ann', 'now undefined', 'none', 'now bob', 'bob');
      expect(server.requests.map(({ headers }) => headers['last-event-id'])).toEqual([
        undefined,
        undefined,
        undefined,
      ]);
    });
  });
}

test('an event stream outlasts a first sign-in, and a POST is never made again for the next person', async ({
  open,
  server,
}) => {
  server.on('*', EVENTS);
  const page = await open();
  const end = page.evaluate(() =>
    failure(async () => {
      for await (const { id } of http.post('/chat').body('secret').toEvents({ reconnect: true }))
        window.last = id;
    }),
  );
  await page.waitForFunction(() => window.last);
  await signIn(page, 'ann');
  await page.evaluate(() => (window.last = undefined));
  await page.waitForFunction(() => window.last);
  await signIn(page, 'bob');
  expect(await end).toMatchObject({ name: 'AbortError' });
  expect(server.requests).toHaveLength(1);
});

test("the token in a watch's client outlasts a first sign-in, and not the person", async ({
  open,
  server,
}) => {
  server.on('/mail', ({ headers }) => `for ${headers.authorization}`);
  const page = await open({ client: `{ headers: { authorization: 'ann' } }` });
  await page.evaluate(watchMail);
  await sees(page, 'for ann');
  await page.evaluate(() => http.identity.set('ann'));
  await sees(page, 'for ann', 'reset', 'for ann');
  await page.evaluate(() => http.identity.set('bob'));
  await sees(page, 'for ann', 'reset', 'for ann', 'reset', 'for undefined');
});

for (const discardWrites of [false, true]) {
  test(`a watch that signs out on a 401 comes to rest (discardWrites: ${discardWrites})`, async ({
    open,
    server,
  }) => {
    server.on('/mail', { status: 401 });
    const page = await open();
    await signIn(page, 'ann');
    await page.evaluate(
      `window.cleared = 0; window.onFailure = () => http.identity.clear({ discardWrites: ${discardWrites} }).then(() => cleared++); 0`,
    );
    await page.evaluate(watchMail);
    await page.waitForFunction(() => cleared >= 2);
    await page.evaluate(() => http.idle());
    await sees(page, 401, 'reset', 401);
    expect(server.requests).toHaveLength(2);
  });
}

test('a page of the released build gets the same from this worker', async ({ open, server }) => {
  test.skip(!hasReleasedCommit() && !process.env.CI, 'The history lacks the released commit');
  server.files.set('/wayhouse.js', releasedBuild().library);
  server.on('/mail', MAIL);
  server.on('/events', EVENTS);
  server.on('/logout', cookieOf);
  const page = await open();
  await signIn(page, 'ann');
  await page.evaluate(() => http.identity.get());
  await page.evaluate(watchMail);
  const events = page.evaluate(() =>
    failure(async () => {
      for await (const { data } of http.get('/events').toEvents()) window.last = data;
    }),
  );
  await page.waitForFunction(() => window.last && seen.includes('mail of ann'));
  await signOut(page);
  expect(await events).toMatchObject({ name: 'AbortError' });
  await expect.poll(() => page.evaluate(() => seen.slice(-2))).toEqual(['reset', 401]);
  expect(await page.evaluate(() => http.post('/logout').toText())).toBe('ann');
  expect(await page.evaluate(dumpStorage)).not.toContain('mail of');
});

test("a watch's operators run once for each reply, however slow they are", async ({ open, server }) => {
  server.on('/a', 'A', 'B');
  const page = await open();
  await page.evaluate(() => {
    window.seen = [];
    http
      .get('/a')
      .toText()
      .onEach((value) => (seen.push(`each ${value}`), http.idle()))
      .watch(({ value }) => seen.push(value));
  });
  await sees(page, 'each A', 'A');
  await page.evaluate(() => http.cache.invalidate({ url: '/a' }));
  await sees(page, 'each A', 'A', 'each B', 'B');
  await page.evaluate(() => http.cache.put('/a', new Response('C')));
  await sees(page, 'each A', 'A', 'each B', 'B', 'each C', 'C');
});
