import { within } from '../primitives/time.js';
import type { ShellMessage } from '../protocol/shell.js';
import { buildOf, type ShellOptions } from './build.js';
import { Precache } from './precache.js';
import { Responder } from './responder.js';
import { ShellStore } from './shell-store.js';

declare const self: ServiceWorkerGlobalScope;

/** Chromium discards a worker whose install takes five minutes. */
const LONGEST_INSTALL = 240_000;
/** How long a navigation may take to replace the tab's last page. */
const NAVIGATION = 3000;

/**
 * Stores the app's own files, so that it loads offline. `wayhouse({ shell: true })` calls this for you. Call it once
 * at the top level, after any fetch handler of your own. In a dedicated worker it does nothing.
 *
 * @example
 * serveShell({ version: '7', assets: ['/assets/main-4f2a91c0.js'], files: ['/logo.svg'], fallback: '/index.html' });
 */
export function serveShell(options: ShellOptions): void {
  if (typeof WorkerGlobalScope === 'undefined')
    throw new TypeError('serveShell() belongs in the worker script');
  const build = buildOf(options);
  if (!('registration' in self)) return;
  const store = new ShellStore();
  const responder = new Responder(store, build);
  const precache = new Precache(store, build);

  // The install succeeds even if the precache fails, since the cache and the outbox must work without it.
  self.addEventListener('install', (event) => event.waitUntil(within(LONGEST_INSTALL, precache.run())));
  self.addEventListener('activate', (event) =>
    event.waitUntil(Promise.resolve(self.registration.navigationPreload?.enable())),
  );
  self.addEventListener('fetch', (event) => {
    const response = responder.answer(event);
    if (!response) return;
    event.respondWith(response);
    if (event.request.mode !== 'navigate') return;
    const loaded = response.then(() => within(NAVIGATION, self.clients.get(event.resultingClientId)));
    // A navigation that failed, or a clean-up, is tried again at the next one.
    event.waitUntil(loaded.then(() => precache.maintain()).catch(() => {}));
  });
  self.addEventListener('message', (event) => {
    const message: Partial<ShellMessage> | null | undefined = event.data;
    if (message?.wayhouse === 'shell-query' && event.source) event.waitUntil(precache.report(event.source));
  });
}
