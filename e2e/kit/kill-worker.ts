import type { Page } from '@playwright/test';

/** The Web Locks that Wayhouse's service workers hold for their lives. */
export function workerLocks(page: Page): Promise<string[]> {
  return page.evaluate(async () => {
    const { held = [] } = await navigator.locks.query();
    return held.flatMap(({ name = '' }) => (name.startsWith('wayhouse:worker:') ? [name] : []));
  });
}

/** Stops the service worker as the browser might, and resolves once that very run of it is gone. Chromium only. */
export async function killWorker(page: Page): Promise<void> {
  const locks = await workerLocks(page);
  const session = await page.context().newCDPSession(page);
  await session.send('ServiceWorker.enable');
  await session.send('ServiceWorker.stopAllWorkers');
  await page.evaluate(async (names) => {
    for (const name of names) await navigator.locks.request(name, { mode: 'shared' }, () => {});
  }, locks);
  await session.detach();
}
