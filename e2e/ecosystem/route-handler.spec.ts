import { expect, HOLD, test } from '../support/fixtures.js';

const IMAGE = {
  headers: { 'content-type': 'image/svg+xml', etag: '"a"', 'cache-control': 'no-cache' },
  body: '<svg xmlns="http://www.w3.org/2000/svg" width="3" height="1"/>',
};
const widthOf = async (src) => {
  const image = Object.assign(new Image(), { src });
  await image.decode();
  return image.naturalWidth;
};

async function openRouted(open, mode) {
  const page = await open({
    worker: `const handler = serve({ retry: false }).routeHandler({ cache: { mode: '${mode}' } });
      addEventListener('fetch', (event) => {
        if (event.request.url.includes('/routed/')) event.respondWith(handler({ request: event.request, event }));
      })`,
  });
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  return page;
}

test("a routed image or video keeps its validator, its range and the person's headers", async ({
  open,
  server,
  otherServer,
}) => {
  server.on('*', IMAGE);
  otherServer.on('*', IMAGE);
  server.on('/routed/moved', { status: 302, headers: { location: `${otherServer.origin}/image` } });
  const page = await openRouted(open, 'FOLLOW_HEADERS');
  await page.evaluate(widthOf, '/routed/public');
  await page.evaluate(() => http.idle());
  await open({ page });
  await page.evaluate(widthOf, '/routed/public');
  expect(server.seen('/routed/public').at(-1).headers['if-none-match']).toBe('"a"');

  for (const host of [server, otherServer]) {
    await page.evaluate(
      (src) => void Object.assign(document.createElement('video'), { src }),
      `${host.origin}/routed/video`,
    );
    expect((await host.arrival('/routed/video')).headers.range).toBe('bytes=0-');
  }

  await page.evaluate(() => http.identity.set('ann', null, { headers: { authorization: 'Bearer t' } }));
  expect([
    await page.evaluate(widthOf, '/routed/own'),
    await page.evaluate(widthOf, '/routed/moved'),
  ]).toEqual([3, 3]);
  expect(server.seen('/routed/own')[0].headers.authorization).toBe('Bearer t');
  expect(otherServer.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
});

test('two tabs that load one opaque image at once both get it', async ({ open, otherServer }) => {
  otherServer.on('/routed/image', HOLD, IMAGE);
  const pages = [await openRouted(open, 'READ_CACHE_FAILED_REQUEST_NETWORK'), await open()];
  await pages[0].evaluate(() => http.onEvent(({ type }) => (window[type] = true), { allTabs: true }) && 0);
  const widths = Promise.all(
    pages.map((page) => page.evaluate(widthOf, `${otherServer.origin}/routed/image`)),
  );
  await pages[0].waitForFunction('window.shared', null, { polling: 10 });
  (await otherServer.arrival('/routed/image')).reply(IMAGE);
  expect(await widths).toEqual([3, 3]);
});

test('a form that another origin posts to a route still shows that origin', async ({
  open,
  server,
  otherServer,
}) => {
  server.on('/routed/form', 'done');
  const page = await openRouted(open, 'ONLY_NETWORK');
  await page.goto(otherServer.origin);
  await page.evaluate((action) => {
    document.body
      .appendChild(Object.assign(document.createElement('form'), { method: 'post', action }))
      .submit();
  }, `${server.origin}/routed/form`);
  expect((await server.arrival('/routed/form')).headers.origin).toBe(otherServer.origin);
});
