// Writes against Express with express-session, whose sessions end while the writes wait.
import express from 'express';
import session from 'express-session';
import { once } from 'node:events';
import { test as base, expect } from '../support/fixtures.js';
import { flush, listed, NO_SYNC, patient, result, write } from './steps.js';

const test = base.extend({
  site: async ({ server }, use) => {
    const store = new session.MemoryStore();
    const site = { notes: [], signInPage: '/login', url: '', expire: () => store.clear() };
    const app = express();
    app.get('/', (_request, response) => response.send('<script src="/wayhouse.js"></script>'));
    app.get(['/wayhouse.js', '/sw.js'], ({ path }, response) =>
      response.type('js').send(server.files.get(path)),
    );
    app.use(session({ store, secret: 'test', resave: false, saveUninitialized: false }), express.text());
    app.get('/login', (_request, response) => response.send('<div id="app"></div>'));
    app.get('/anmelden', (_request, response) => response.send('<input name="pw" type="password">'));
    app.post('/session', (request, response) => {
      request.session.csrf = crypto.randomUUID();
      response.json({ id: 'alice', csrf: request.session.csrf });
    });
    app.use('/notes', (request, response, next) => {
      if (!request.session.csrf) return response.redirect(`${site.signInPage}?next=${request.originalUrl}`);
      const token = request.get('x-csrf-token');
      return token && token !== request.session.csrf ? response.sendStatus(403) : next();
    });
    app.post('/notes', ({ body }, response) => response.redirect(303, `/notes/${site.notes.push(body)}`));
    app.get('/notes/:id', ({ params }, response) => response.send(site.notes[params.id - 1]));
    app.delete('/notes/:id', ({ params }, response) => response.send((site.notes[params.id - 1] = 'gone')));
    const listener = app.listen(0, '127.0.0.1');
    await once(listener, 'listening');
    site.url = `http://127.0.0.1:${listener.address().port}/`;
    await use(site);
    listener.close().closeAllConnections();
  },
});

/** The recipe for CSRF tokens in docs/outbox.md. */
const signIn = (page) =>
  page.evaluate(async () => {
    const { id, csrf } = await http.post('/session').toJson();
    await http.identity.set(id, undefined, { headers: { 'X-CSRF-Token': csrf } });
    return csrf;
  });

for (const signInPage of ['/login', '/anmelden']) {
  test(`writes that are redirected to ${signInPage} wait for a sign-in, and go once each`, async ({
    open,
    site,
  }) => {
    site.signInPage = signInPage;
    const page = await open({ url: site.url, worker: NO_SYNC + patient() });
    await signIn(page);
    expect(await result(page, await write(page, 'A', {}, '/notes'))).toBe('A');
    site.expire();
    const ids = [];
    for (const body of 'BCD') ids.push(await write(page, body, {}, '/notes'));
    await page.evaluate(() =>
      http
        .delete('/notes/1')
        .enqueue({ queue: 'other' })
        .then(() => {}),
    );
    await listed(page, 'unauthorized 1', 'queued 0', 'queued 0', 'unauthorized 1');
    expect((await page.evaluate(() => http.outbox.list()))[0].lastError.message).toContain('sign-in page');
    await signIn(page);
    await listed(page);
    expect(await result(page, ids[2])).toBe('D');
    expect(site.notes).toEqual(['gone', 'B', 'C', 'D']);
  });
}

test("the identity's CSRF token wins over a client's and its prepare hook's, but not over a request's own", async ({
  open,
  site,
}) => {
  const page = await open({ url: site.url, worker: NO_SYNC + patient() });
  const old = await signIn(page);
  site.expire();
  await page.evaluate(async (token) => {
    const headers = { 'X-CSRF-Token': token };
    const prepare = (draft) => draft.headers.set('x-csrf-token', token);
    await http.extend({ headers }).post('/notes').body('A').enqueue();
    await http.extend({ prepare }).post('/notes').body('B').enqueue();
    await http.post('/notes', { headers }).body('C').enqueue();
  }, old);
  await listed(page, 'unauthorized 1', 'queued 0', 'queued 0');
  await signIn(page);
  await flush(page);
  await listed(page, 'failed 1');
  expect(site.notes).toEqual(['A', 'B']);
});

test('a write to an API on another origin goes with the renewed token', async ({ open, otherServer }) => {
  const headers = { 'access-control-allow-origin': '*', 'access-control-allow-headers': 'authorization' };
  const accepted = [];
  otherServer.on('/w', ({ method, headers: { authorization }, body }) => {
    const isValid = authorization === 'Bearer new';
    if (isValid) accepted.push(String(body));
    return { headers, status: method === 'OPTIONS' || isValid ? 200 : 401 };
  });
  // The recipe in docs/outbox.md.
  const page = await open({
    worker: patient(`interceptors: [(chain) => {
      const { request, identity } = chain;
      if (new URL(request.url).origin === '${otherServer.origin}' && typeof identity.data === 'string')
        request.headers.set('Authorization', 'Bearer ' + identity.data);
      return chain.proceed(request);
    }]`),
  });
  await page.evaluate(() => http.identity.set('alice', 'old'));
  await write(page, 'A', {}, `${otherServer.origin}/w`);
  await listed(page, 'unauthorized 1');
  await page.evaluate(() => http.identity.set('alice', 'new'));
  await listed(page);
  expect(accepted).toEqual(['A']);
});
