import type { Page } from '@playwright/test';

/** The Web Locks that Wayhouse's service workers hold for their lives. */
export function workerLocks(page: Page): Promise<string[]> {
  return page.evaluate(async () => {
    const { held = [] } = await navigator.locks.query();
    return held.flatMap(({ name = '' }) => (name.startsWith('wayhouse:worker:') ? [name] : []));
  });
}

/** Resolves when no first worker of the page's origin is still on its way to being active. */
export function firstInstall(page: Page): Promise<void> {
  return page.evaluate(async () => {
    for (const { active, waiting, installing } of (await navigator.serviceWorker?.getRegistrations()) ?? []) {
      const first = active ?? waiting ?? installing;
      while (first && /^install/.test(first.state))
        await new Promise((resolve) => first.addEventListener('statechange', resolve, { once: true }));
    }
  });
}

/** Stops the service worker as the browser might, and resolves once that very run of it is gone. Chromium only. */
export async function killWorker(page: Page): Promise<void> {
  // A worker that is stopped while it installs does not come back.
  await firstInstall(page);
  const locks = await workerLocks(page);
  const session = await page.context().newCDPSession(page);
  await session.send('ServiceWorker.enable');
  await session.send('ServiceWorker.stopAllWorkers');
  await page.evaluate(async (names) => {
    for (const name of names) await navigator.locks.request(name, { mode: 'shared' }, () => {});
  }, locks);
  await session.detach();
}
