const TAG = 'wayhouse-outbox';

/** Background Sync, which only Chromium has and TypeScript does not describe. */
interface SyncRegistration extends ServiceWorkerRegistration {
  sync?: { register(tag: string): Promise<void> };
}

/** Asks the browser to wake the worker when it is online, even with no page open. */
export function requestSync(worker: ServiceWorkerGlobalScope | undefined): void {
  const registration: SyncRegistration | undefined = worker?.registration;
  // It may be switched off, and the other triggers do not need it.
  registration?.sync?.register(TAG).catch(() => {});
}

/** `drain` resolves to whether a write still waits, in which case the browser is asked to try again later. */
export function onSync(
  worker: ServiceWorkerGlobalScope | undefined,
  drain: (hasPages: boolean) => Promise<boolean>,
): void {
  worker?.addEventListener('sync', (event) => {
    if (!(event instanceof ExtendableEvent && 'tag' in event && event.tag === TAG)) return;
    const sync = async (): Promise<void> => {
      const pages = await worker.clients.matchAll({ includeUncontrolled: true });
      if (await drain(pages.length > 0)) throw new Error('Writes are still waiting in the outbox');
    };
    event.waitUntil(sync());
  });
}
