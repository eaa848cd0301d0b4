import { resolve } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { Plugin, ViteDevServer } from 'vite';
import { bundleWorker, type Recipe } from './bundle.js';

const UPDATER = '/@wayhouse/updater';
const REBUILT = 'wayhouse:rebuilt';

/** Clients move to a new service worker by themselves. A dedicated worker lasts as long as its page. */
const UPDATER_CODE = `
import.meta.hot.on('${REBUILT}', async (path) => {
  const registrations = (await navigator.serviceWorker?.getRegistrations()) ?? [];
  const ours = registrations.filter(({ active }) => active && new URL(active.scriptURL).pathname === path);
  if (ours.length === 0) location.reload();
  await Promise.all(ours.map((registration) => registration.update()));
});`;

/** Has open pages take up the worker when it is rebuilt. */
export const updater: Plugin = {
  name: 'wayhouse:updater',
  apply: 'serve',
  resolveId: (id) => (id === UPDATER ? id : undefined),
  load: (id) => (id === UPDATER ? UPDATER_CODE : undefined),
  transformIndexHtml: {
    order: 'pre',
    handler: () => [{ tag: 'script', attrs: { type: 'module', src: UPDATER } }],
  },
};

/** Serves the worker at `path`. It is built when first asked for, and again when one of its sources changes. */
export function serveWorker(server: ViteDevServer, recipe: Recipe, path: string): void {
  const sources = new Set<string>();
  let script: Promise<string | Error> | undefined;
  let hasFailed = false;

  function watch(file: string): void {
    if (!sources.has(file)) server.watcher.add(file);
    sources.add(file);
  }

  async function rebuild(): Promise<string | Error> {
    try {
      const code = await bundleWorker(recipe, watch);
      // An empty update takes the error overlay away.
      if (hasFailed) server.ws.send({ type: 'update', updates: [] });
      hasFailed = false;
      return code;
    } catch (error) {
      hasFailed = true;
      const message = stripVTControlCharacters(`The worker ${path} did not build. ${String(error)}`);
      server.config.logger.error(message);
      server.ws.send({ type: 'error', err: { message, stack: '', plugin: 'wayhouse' } });
      return new Error(message);
    }
  }

  server.watcher.on('all', (event, file) => {
    // A build may have failed for want of the very file that is new.
    if (!sources.has(resolve(file)) && !(hasFailed && event === 'add')) return;
    const latest = (script = Promise.resolve(script).then(rebuild));
    void latest.then((code) => {
      if (script === latest && typeof code === 'string') server.ws.send(REBUILT, path);
    });
  });

  server.middlewares.use((request, response, next) => {
    if ((request.originalUrl ?? request.url)?.replace(/\?.*/, '') !== path) return next();
    void (script ??= rebuild()).then((code) => {
      const isBuilt = typeof code === 'string';
      for (const [name, value] of Object.entries(server.config.server.headers ?? {})) {
        if (value !== undefined) response.setHeader(name, value);
      }
      response.writeHead(isBuilt ? 200 : 500, {
        'content-type': `text/${isBuilt ? 'javascript' : 'plain'}; charset=utf-8`,
        'cache-control': 'no-cache',
      });
      response.end(isBuilt ? code : code.message);
    });
  });
}
