import { expect, HOLD, test } from '../support/fixtures.js';

test.use({ serviceWorkers: 'block' });

test('a write that storage takes right behind an invalidation from another engine does not undo it', async ({
  open,
  server,
}) => {
  server.on('/a', HOLD);
  // Its engine holds back what it hears until a write has committed, as when the news is slower than storage.
  const worker = `const { promise, resolve } = Promise.withResolvers();
    const put = IDBObjectStore.prototype.put;
    IDBObjectStore.prototype.put = function (...given) {
      if (this.name === 'replies') this.transaction.addEventListener('complete', () => setTimeout(resolve));
      return put.apply(this, given);
    };
    self.BroadcastChannel = class extends BroadcastChannel {
      set onmessage(listener) {
        super.onmessage = this.name.includes(':cache:') ? (event) => promise.then(() => listener(event)) : listener;
      }
    };
    serve()`;
  const [reader, writer] = [await open({ worker }), await open()];
  const slow = reader.evaluate(() => http.get('/a').cache(CacheMode.NETWORK_SUCCESS_WRITE_CACHE).toText());
  const held = await server.arrival('/a');
  await writer.evaluate(() => http.cache.invalidate({ url: '/a' }));
  held.reply('old');
  await slow;
  const stored = () => failure(http.get('/a').cache(CacheMode.ONLY_CACHE).toText());
  await expect.poll(() => reader.evaluate(stored)).toMatchObject({ name: 'CacheMissError' });
  await expect.poll(() => writer.evaluate(stored)).toMatchObject({ name: 'CacheMissError' });
});
