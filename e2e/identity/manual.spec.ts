// The code that the docs show for signing in and out, run as it stands.
import { transformSync } from 'esbuild';
import express from 'express';
import session from 'express-session';
import { codeBlocks } from '../support/code-blocks.js';
import { expect, test } from '../support/fixtures.js';
import { once } from 'node:events';
import { pageLibrary, workerScript } from '../support/bundle.js';

function codeUnder(page, heading) {
  const { code } = codeBlocks(page).find((block) => block.heading === heading);
  return transformSync(code.replace(/^import .*|^export /gm, ''), { loader: 'ts' }).code;
}

test("with the docs' authenticator, a write outlasts a refresh that gets a 503, and waits after a refusal", async ({
  open,
  server,
}) => {
  server.on('/api/refresh', { status: 503 }, { json: { token: 'new' } }, { status: 401 });
  server.on('/w', ({ headers }) => (headers.authorization === 'Bearer new' ? 'done' : { status: 401 }));
  server.on('/never', { status: 401 });
  const page = await open({ worker: codeUnder('docs/interceptors.md', 'Answer a 401') });
  const delivered = await page.evaluate(async () => {
    await http.identity.set('ann', undefined, { headers: { authorization: 'Bearer old' } });
    const { id } = await http.post('/w').enqueue();
    return (await http.outbox.result(id)).text();
  });
  expect([delivered, server.seen('/api/refresh').length]).toEqual(['done', 2]);
  await page.evaluate(() =>
    http
      .post('/never')
      .enqueue()
      .then(() => {}),
  );
  await expect.poll(() => page.evaluate(() => http.outbox.list())).toMatchObject([{ state: 'unauthorized' }]);
});

test('a write also outlasts one 503 with an authenticator that gives up on it', async ({ open, server }) => {
  server.on('/refresh', { status: 503 }, 'new');
  server.on('/w', ({ headers }) => (headers.authorization === 'new' ? 'done' : { status: 401 }));
  const page = await open({
    worker: `serve({ async authenticator() {
      const response = await fetch('/refresh');
      return response.ok ? { authorization: await response.text() } : undefined;
    } })`,
  });
  const delivered = await page.evaluate(async () => {
    await http.identity.set('ann', undefined, { headers: { authorization: 'old' } });
    const { id } = await http.post('/w').enqueue();
    return (await http.outbox.result(id)).text();
  });
  expect([delivered, server.seen('/refresh').length]).toEqual(['done', 2]);
});

test("with the docs' order and express-session, a write whose session expired waits out another person's", async ({
  open,
}) => {
  const store = new session.MemoryStore();
  const notes = [];
  const app = express()
    .get('/', (_request, response) => response.send('<script src="/wayhouse.js"></script>'))
    .get('/wayhouse.js', (_request, response) => response.type('js').send(pageLibrary()))
    .get('/sw.js', (_request, response) => response.type('js').send(workerScript('serve()')))
    .get('/login', (_request, response) => response.send('<input type="password">'))
    .use(express.json(), session({ secret: 'test', store, resave: false, saveUninitialized: false }))
    .post('/login', (request, response) =>
      request.session.regenerate(() => {
        request.session.name = request.body.name;
        response.end();
      }),
    )
    .post('/logout', (request, response) => request.session.destroy(() => response.end()))
    .use((request, response, next) => (request.session.name ? next() : response.redirect('/login')))
    .post('/notes', (request, response) =>
      response.json(notes.push(`${request.body.text} as ${request.session.name}`)),
    );
  const listener = app.listen(0, '127.0.0.1');
  await once(listener, 'listening');
  try {
    const page = await open({ url: `http://127.0.0.1:${listener.address().port}/` });
    await page.addScriptTag({ content: codeUnder('docs/identity.md', 'With cookies') });
    const write = (text) =>
      page.evaluate(
        (given) =>
          http
            .post('/notes')
            .json({ text: given })
            .enqueue()
            .then(() => http.outbox.flush()),
        text,
      );
    await page.evaluate(() => signIn('ann', 'password'));
    store.clear();
    await write("ann's");
    await page.evaluate(() => signIn('bob', 'password'));
    await write("bob's");
    await page.evaluate(() => signOut());
    expect(await new Promise((resolve) => store.length((_error, count) => resolve(count)))).toBe(0);
    await page.evaluate(() => signIn('ann', 'password'));
    await expect.poll(() => notes).toEqual(["bob's as bob", "ann's as ann"]);
  } finally {
    listener.close();
    listener.closeAllConnections();
  }
});
