import { expect, test } from '../shell/fixtures.js';
import { shellApp } from '../shell/shell-app.js';
import { build } from '../shell/static-host.js';
import { ENGINES, launch } from './browsers.js';

// The first load waits for the shell and has the host go down. The deep link then reports what it could load.
const MAIN = `
  import { CacheMode, createClient } from 'wayhouse';
  import { watchShell } from 'wayhouse/shell';
  const http = createClient();
  const read = () => http.get('/note').cache(CacheMode.NETWORK_FIRST, { softTimeout: 1000 }).toText();
  async function goOffline() {
    await read();
    await http.idle();
    await new Promise((resolve) => watchShell(({ isOfflineReady }) => isOfflineReady && resolve()));
    await fetch('/go-down');
    location.href = '/notes/7/edit';
  }
  async function report() {
    const file = await (await fetch('/release.txt')).text();
    const seen = [location.pathname, (await import('./lazy')).default, file, await read()];
    await fetch('/report?' + encodeURIComponent(JSON.stringify(seen)));
  }
  (location.pathname === '/' ? goOffline() : report()).catch((error) =>
    fetch('/report?' + encodeURIComponent(JSON.stringify(String(error)))));`;

const CASES = Object.entries(ENGINES).flatMap(([name, engine]) =>
  ['down', 'hung'].map((network) => ({ name, engine, network })),
);

for (const { name, engine, network } of CASES) {
  test(`in ${name} with the host ${network}, a deep link loads with its lazy chunk and its data`, async ({
    app,
    host,
  }) => {
    test.setTimeout(120_000);
    const program = engine.find();
    test.skip(!program && !process.env.CI, `${name} is not installed`);
    app.write({ ...shellApp('A'), 'src/main.ts': MAIN });
    host.files = (await build(app)).set('/note', Buffer.from('Milk'));
    host.routes.set('/go-down', (response) => {
      host.network = network;
      response.end();
    });
    const report = new Promise((resolve) =>
      host.routes.set('/report', (_response, { url }) =>
        resolve(JSON.parse(decodeURIComponent(url.split('?')[1]))),
      ),
    );
    const stop = launch(engine, program, `${host.origin}/`);
    expect(await report.finally(stop)).toEqual(['/notes/7/edit', 'A', 'A', 'Milk']);
  });
}
