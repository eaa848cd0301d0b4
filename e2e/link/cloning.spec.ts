// A message carries many calls, and a value that cannot cross fails only its own.
import { expect, HOLD, test } from '../support/fixtures.js';

test('an input that cannot be cloned fails its own call, and the others of its message go on', async ({
  open,
  server,
}) => {
  server.on('*', ({ path }) => path);
  const page = await open();
  const outcomes = await page.evaluate(() => {
    // The client checks every input that it knows of, so the test spoils one on its way out.
    const post = Reflect.get(MessagePort.prototype, 'postMessage');
    MessagePort.prototype.postMessage = function (message, ...rest) {
      for (const { input } of message.argumentList[0].value)
        if (input?.request?.url.endsWith('/spoilt')) input.extra = () => {};
      return post.call(this, message, ...rest);
    };
    return Promise.all(['/a', '/spoilt', '/b'].map((url) => failure(http.post(url).toText())));
  });
  expect(outcomes).toMatchObject([{ resolved: '/a' }, { name: 'DataCloneError' }, { resolved: '/b' }]);
  expect(server.requests.map(({ path }) => path).sort()).toEqual(['/a', '/b']);
});

test('an input that the worker cannot read fails its own call, and no other', async ({ open, server }) => {
  server.on('/slow', HOLD);
  const page = await open();
  const slow = page.evaluate(() => http.post('/slow').toText());
  const held = await server.arrival('/slow');
  const outcomes = await page.evaluate(() => {
    // It can be cloned, but only within the page's own agent cluster.
    const module = new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0));
    const calls = [http.outbox.list(), http.identity.set('ann', { module }), http.cache.entries()];
    return Promise.all(calls.map((call) => failure(call)));
  });
  expect(outcomes).toMatchObject([{ resolved: [] }, { name: 'DataCloneError' }, { resolved: [] }]);
  held.reply('A');
  expect(await slow).toBe('A');
  expect(await page.evaluate(() => http.identity.get())).toBeUndefined();
});

test('an outcome that cannot be cloned fails its own call, and the others of its message go on', async ({
  open,
}) => {
  const page = await open({
    worker: `serve({ interceptors: [({ request: { url } }) => {
      throw Object.assign(new RangeError('Refused'), url.endsWith('/spoilt') && { name() {} });
    }] })`,
  });
  const outcomes = await page.evaluate(() =>
    Promise.all(['/a', '/spoilt', '/b'].map((url) => failure(http.post(url).toText()))),
  );
  expect(outcomes.map(({ name }) => name)).toEqual(['RangeError', 'DataCloneError', 'RangeError']);
});

test('a message that the page cannot read is not reported as a lost worker', async ({
  open,
  server,
  context,
}) => {
  server.on('*', 'A');
  const page = await open();
  await page.evaluate(() => http.idle());
  await context.serviceWorkers()[0].evaluate(() => {
    const post = Reflect.get(MessagePort.prototype, 'postMessage');
    const module = new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0));
    MessagePort.prototype.postMessage = function (message, ...rest) {
      const isReply = message.value?.some(({ value }) => value?.url?.endsWith('/spoilt'));
      return post.call(this, isReply ? { ...message, module } : message, ...rest);
    };
  });
  expect(await page.evaluate(() => failure(http.post('/spoilt').toText()))).toMatchObject({
    name: 'DataCloneError',
  });
  expect(await page.evaluate(() => http.post('/a').toText())).toBe('A');
});
