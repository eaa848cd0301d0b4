import fc from 'fast-check';
import { expect, killWorker, test } from '../support/fixtures.js';

const PATHS = ['/a/1', '/a/2', '/b/1'];
const path = fc.constantFrom(...PATHS);
const tab = fc.nat(1);
const STEP = fc.oneof(
  {
    weight: 10,
    arbitrary: fc.record({
      kind: fc.constant('read'),
      tab,
      path,
      mode: fc.constantFrom(
        'READ_CACHE_FAILED_REQUEST_NETWORK',
        'REQUEST_NETWORK_FAILED_READ_CACHE',
        'NETWORK_SUCCESS_WRITE_CACHE',
        'ONLY_CACHE',
      ),
    }),
  },
  {
    weight: 8,
    arbitrary: fc.record({
      kind: fc.constant('answer'),
      which: fc.nat(),
      how: fc.constantFrom('whole', 'whole', 'whole', 'large', 'cut', 'error'),
    }),
  },
  { weight: 2, arbitrary: fc.record({ kind: fc.constant('put'), tab, path }) },
  {
    weight: 3,
    arbitrary: fc.record({
      kind: fc.constant('invalidate'),
      tab,
      path,
      by: fc.constantFrom('url', 'tag', 'prefix'),
    }),
  },
  {
    weight: 2,
    arbitrary: fc.record({
      kind: fc.constant('identity'),
      tab,
      who: fc.constantFrom('ann', 'bob', undefined),
    }),
  },
  { weight: 1, arbitrary: fc.constant({ kind: 'kill' }) },
);

// A body names its owner, its path and the moment that it was asked for, again and again, so that a torn one shows.
const bodyOf = (label, times) => `${label};`.repeat(times) + times;

for (const seed of [7, 8]) {
  test(`no read gives a torn, resurrected or another person's body (seed ${seed})`, async ({
    open,
    server,
  }) => {
    test.slow();
    let clock = 0;
    let person;
    const held = [];
    /** For each owner and path, the moment before which everything has been removed. */
    const removedAt = new Map();
    const remove = (owners, paths) =>
      owners.forEach((owner) => paths.forEach((each) => removedAt.set(`${owner} ${each}`, ++clock)));
    server.on(
      '*',
      (request) =>
        void held.push({ request, label: `${request.headers['x-who']} ${request.path} ${++clock}` }),
    );
    const worker = `serve({ cache: { maxMemoryBytes: 4000 }, dispatcher: { maxRequestsPerHost: 5 }, retry: false, timeouts: { headers: false },
      networkInterceptors: [(chain) => (chain.request.headers.set('x-who', chain.identity.id), chain.proceed(chain.request))] })`;
    const tabs = [await open({ worker }), await open()];
    const sources = { cache: 0, network: 0 };
    const violations = [];
    const reads = [];

    function read({ tab: index, path: url, mode }) {
      const [asker, limit] = [String(person), removedAt.get(`${person} ${url}`) ?? 0];
      const outcome = tabs[index].evaluate(
        ([target, cacheMode]) =>
          http
            .get(target)
            .cache(cacheMode, { tags: [target] })
            .toText()
            .withMeta()
            .then(
              ({ value, source }) => {
                const parts = value.split(';');
                return {
                  source,
                  label: parts[0],
                  isWhole: Number(parts.pop()) === parts.length && new Set(parts).size === 1,
                };
              },
              () => undefined,
            ),
        [url, mode],
      );
      return outcome.then((result) => {
        if (!result) return;
        sources[result.source]++;
        const [owner, from, askedAt] = result.label.split(' ');
        if (!result.isWhole || owner !== asker || from !== url || Number(askedAt) < limit)
          violations.push({ ...result, asker, url, limit });
      });
    }

    function answer({ which, how }) {
      const [next] = held.splice(which % Math.max(held.length, 1), 1);
      const { response } = next?.request ?? {};
      if (how === 'cut')
        response?.writeHead(200, { 'content-length': 999 }).write(next.label, () => response.destroy());
      else
        next?.request.reply(
          how === 'error' ? { status: 500 } : bodyOf(next.label, how === 'large' ? 80_000 : 5),
        );
    }

    for (const step of fc.sample(STEP, { seed, numRuns: 220 })) {
      const page = tabs[step.tab ?? 0];
      if (step.kind === 'read') reads.push(read(step));
      if (step.kind === 'answer') answer(step);
      if (step.kind === 'kill') await killWorker(page);
      if (step.kind === 'put') {
        const body = bodyOf(`${person} ${step.path} ${++clock}`, 5);
        await page.evaluate(
          ([url, text]) => http.cache.put(http.get(url, { cache: { tags: [url] } }), new Response(text)),
          [step.path, body],
        );
      }
      if (step.kind === 'invalidate') {
        const value = step.by === 'prefix' ? step.path.slice(0, 3) : step.path;
        remove(
          ['ann', 'bob', undefined],
          PATHS.filter((each) => each.startsWith(value)),
        );
        await page.evaluate((selector) => http.cache.invalidate(selector), { [step.by]: value });
      }
      if (step.kind === 'identity') {
        // With no one signed in, clear() changes nothing.
        if (person && !step.who) remove([person], PATHS);
        await page.evaluate(
          (who) => (who ? http.identity.set(who) : http.identity.clear()),
          (person = step.who),
        );
      }
      // The next step comes after this one has been asked for, whether or not it has ended.
      await page.evaluate(() => {});
    }
    server.on('*', { status: 500 });
    while (held.length > 0) answer({ which: 0, how: 'whole' });
    await Promise.all(reads);
    for (const each of PATHS) await read({ tab: 0, path: each, mode: 'ONLY_CACHE' });
    expect(violations).toEqual([]);
    expect(Math.min(sources.cache, sources.network)).toBeGreaterThan(5);
  });
}
