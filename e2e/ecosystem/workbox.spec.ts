import { expect, test } from '../build/fixtures.js';
import { filesShown } from '../support/code-blocks.js';

const avatar = (width) => ({
  headers: { 'content-type': 'image/svg+xml' },
  body: `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="1"/>`,
});
const widthOfAvatar = async () => {
  const image = Object.assign(new Image(), { src: '/avatars/7' });
  await image.decode();
  return image.naturalWidth;
};
const read = () => http.get('/note.txt').cache('REQUEST_NETWORK_FAILED_READ_CACHE').toText();

test.beforeEach(({ app }) =>
  app.write({
    ...filesShown('docs/recipes.md', 'Workbox and vite-plugin-pwa'),
    'src/main.ts': `import { http } from './http'; window.http = http;`,
  }),
);

test("in vite-plugin-pwa's worker, the app, its calls and its images all work offline", async ({
  app,
  page,
  server,
}) => {
  await app.deploy(server);
  server.on('/note.txt', 'A');
  server.on('/avatars/7', avatar(10), avatar(20));
  await page.goto(server.origin);
  expect(await page.evaluate(read)).toBe('A');
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  await expect.poll(() => page.evaluate(() => http.ready())).toEqual({ transport: 'service-worker' });

  expect(await page.evaluate(widthOfAvatar)).toBe(10);
  expect(await page.evaluate(async () => (await fetch('/avatars/7')).text())).toBe(avatar(10).body);
  await page.evaluate(() => http.cache.invalidate({ tag: 'avatars' }));
  expect(await page.evaluate(async () => (await fetch('/avatars/7')).text())).toBe(avatar(20).body);
  await page.evaluate(() => http.idle());

  // An origin that is not secure has no service workers.
  const insecure = await page.context().newPage();
  await insecure.goto(`http://insecure.test:${server.port}/`);
  expect(await insecure.evaluate(read)).toBe('A');

  await server.stop();
  await page.goto(`${server.origin}/notes/7`);
  expect(await page.evaluate(read)).toBe('A');
  expect(await page.evaluate(widthOfAvatar)).toBe(20);
});

test('a new version waits for the prompt, and loads once that is accepted', async ({ app, page, server }) => {
  await app.deploy(server);
  await page.goto(server.origin);
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  app.write({ 'src/main.ts': `import './http'; document.title = 'New';` });
  await app.deploy(server);
  const asked = page.waitForEvent('dialog');
  await page.reload({ waitUntil: 'commit' });
  const prompt = await asked;
  expect(prompt.message()).toBe('Load the new version?');
  await prompt.accept();
  await expect(page).toHaveTitle('New');
});

test("in dev, the client joins vite-plugin-pwa's module worker", async ({ app, page }) => {
  app.write({ 'public/note.txt': 'A' });
  await page.goto(await app.serve('dev'));
  // Vite reloads the page when it finds the worker's dependencies.
  await expect(async () => {
    expect(await page.evaluate(() => http.ready())).toEqual({ transport: 'service-worker' });
    expect(await page.evaluate(read)).toBe('A');
  }).toPass();
});
