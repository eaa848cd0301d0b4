import { expect, HOLD, test, viteConfig } from '../build/fixtures.js';
import { filesShown } from '../support/code-blocks.js';

/** The same three calls in each library's own words. */
const USES = {
  ky: `
    read: (path, signal) => api.get(path, { signal }).json(),
    write: (json) => api.post('notes', { json }).json(),
    statusOf: (path) => api.get(path).catch((error) => error.response.status),`,
  axios: `
    read: async (path, signal) => (await api.get(path, { signal })).data,
    write: async (json) => (await api.post('notes', json)).data,
    statusOf: (path) => api.get(path).catch((error) => error.response.status),`,
  'openapi-fetch': `
    read: async (path, signal) => (await api.GET('/' + path, { signal })).data,
    write: async (body) => (await api.POST('/notes', { body })).data,
    statusOf: async (path) => (await api.GET('/' + path)).response.status,`,
};

for (const [library, uses] of Object.entries(USES)) {
  test(`${library} reads, writes, fails and aborts through createFetch, and reads offline`, async ({
    app,
    page,
    server,
  }) => {
    app.write({
      ...filesShown('docs/recipes.md', library),
      'vite.config.ts': viteConfig(),
      'src/main.ts': `import { api } from './api'; Object.assign(window, { ${uses} });`,
    });
    await app.deploy(server);
    server.on('/api/notes', { json: ['A'] }, { status: 201, json: 'B' });
    server.on('/api/slow', HOLD);
    await page.goto(server.origin);

    expect(await page.evaluate(() => read('notes'))).toEqual(['A']);
    expect(await page.evaluate(() => write({ text: 'é' }))).toBe('B');
    const { method, headers, body } = await server.arrival('/api/notes', 2);
    expect([method, headers['content-type'], String(body)]).toEqual([
      'POST',
      'application/json',
      '{"text":"é"}',
    ]);
    expect(await page.evaluate(() => statusOf('missing'))).toBe(404);

    const aborted = page.evaluate(() =>
      read('slow', (window.controller = new AbortController()).signal).catch((error) => error.name),
    );
    const slow = await server.arrival('/api/slow');
    await page.evaluate(() => controller.abort());
    expect(await aborted).toBe(library === 'axios' ? 'CanceledError' : 'AbortError');
    await slow.closed;

    await server.stop();
    expect(await page.evaluate(() => read('notes'))).toEqual(['A']);
    const failure = await page.evaluate(() => write({}).catch((error) => error.code ?? error.name));
    expect(failure).toBe(library === 'axios' ? 'ERR_NETWORK' : 'TypeError');
  });
}
