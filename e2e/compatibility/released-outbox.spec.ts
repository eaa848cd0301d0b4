// The outbox is migrated while a tab of the released build has writes in it.
import { flush, listed, result, write } from '../outbox/steps.js';
import { pageLibrary } from '../support/bundle.js';
import { expect, test } from '../support/fixtures.js';
import { hasReleasedCommit, RELEASED_COMMIT, releasedBuild } from './released.js';

test.skip(!process.env.CI && !hasReleasedCommit(), `The history lacks the commit ${RELEASED_COMMIT}`);

const named = (name) => `{
  outbox: { delay: 3_600_000, maxDelay: 3_600_000 },
  interceptors: [(chain) => chain.request.method === 'GET' ? new Response('${name}') : chain.proceed(chain.request)],
}`;

// With a worker of its own, the released tab can no longer open the outbox, and says so.
for (const [serviceWorkers, later] of [
  ['allow', 'stored'],
  ['block', 'StorageError'],
]) {
  test.describe(`service workers: ${serviceWorkers}`, () => {
    test.use({ serviceWorkers });

    test('every write that a released tab was told is stored is delivered', async ({ open, server }) => {
      const { library, worker } = releasedBuild();
      server.files.set('/wayhouse.js', library).set('/sw.js', worker(named('released')));
      server.on('/w', { status: 503 });
      const old = await open();
      await write(old, 'before');
      await listed(old, 'queued 1');

      server.files.set('/wayhouse.js', pageLibrary());
      server.worker(`serve(${named('today')})`);
      const page = await open();
      await expect.poll(() => page.evaluate(() => http.get('/which').toText())).toBe('today');
      const id = await write(page, 'create', { creates: 'note' });
      const outcome = await old.evaluate(() =>
        http
          .post('/w')
          .body('after')
          .enqueue()
          .then(
            () => 'stored',
            ({ name }) => name,
          ),
      );
      expect(outcome).toBe(later);

      const accepted = [];
      server.on('/w', ({ body }) => String(accepted.push(String(body))));
      await flush(page);
      expect(await result(page, id)).toBe('2');
      await listed(page);
      expect(accepted).toEqual(['before', 'create', ...(later === 'stored' ? ['after'] : [])]);
    });
  });
}
