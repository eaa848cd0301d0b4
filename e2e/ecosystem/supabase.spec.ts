import { expect, test, viteConfig } from '../build/fixtures.js';
import { filesShown } from '../support/code-blocks.js';
import { RESET } from '../support/fixtures.js';

const CORS = {
  'access-control-allow-origin': '*',
  'access-control-allow-headers': '*, authorization',
  'access-control-allow-methods': '*',
};
const withCors = (answer) => (request) =>
  request.method === 'OPTIONS' ? { status: 204, headers: CORS } : { headers: CORS, ...answer(request) };

test('supabase-js reads offline, and a queued write goes with the newest token', async ({
  app,
  page,
  server,
  otherServer: api,
}) => {
  let tokens = 0;
  const signIn = withCors(() => ({
    json: {
      access_token: `token-${++tokens}`,
      refresh_token: 'refresh',
      token_type: 'bearer',
      expires_in: 3600,
      user: { id: 'ann' },
    },
  }));
  const notes = withCors(({ method, headers }) =>
    method === 'POST'
      ? { status: 201 }
      : { json: headers.accept.includes('pgrst.object') ? { id: 1 } : [{ id: 1 }] },
  );
  app.write({
    ...filesShown('docs/recipes.md', 'supabase-js'),
    '.env': `VITE_SUPABASE_URL=${api.origin}\nVITE_SUPABASE_KEY=public`,
    'vite.config.ts': viteConfig(),
    'src/main.ts': `import * as api from './api'; Object.assign(window, api);`,
  });
  await app.deploy(server);
  api.on('/auth/v1/token', signIn);
  api.on(
    '/auth/v1/logout',
    withCors(() => ({ status: 204 })),
  );
  api.on('/rest/v1/notes', notes);
  await page.goto(server.origin);
  const read = () =>
    page.evaluate(async () => [
      (await supabase.from('notes').select().retry(false)).data,
      (await supabase.from('notes').select().retry(false).single()).data,
    ]);
  await page.evaluate(() => supabase.auth.signInWithPassword({ email: 'ann@example.com', password: 'a' }));
  expect(await read()).toEqual([[{ id: 1 }], { id: 1 }]);

  api.on('/rest/v1/notes', RESET);
  await page.evaluate(
    () =>
      void (window.adding = supabase
        .from('notes')
        .upsert({ id: 2 })
        .then(({ status }) => status)),
  );
  await expect.poll(() => page.evaluate(() => http.outbox.list())).toHaveLength(1);
  await page.evaluate(() => supabase.auth.refreshSession());
  expect(await read()).toEqual([[{ id: 1 }], { id: 1 }]);
  api.on('/rest/v1/notes', notes);
  expect(await page.evaluate(() => http.outbox.flush().then(() => adding))).toBe(201);
  expect(api.seen('/rest/v1/notes').at(-1)).toMatchObject({
    body: Buffer.from('{"id":2}'),
    headers: { authorization: 'Bearer token-2', apikey: 'public' },
  });

  await page.evaluate(() => supabase.auth.signOut());
  api.on('/rest/v1/notes', RESET);
  expect(await read()).toEqual([null, null]);
});
