import { randomId } from '../primitives/random-id.js';
import { sleep } from '../primitives/time.js';
import { commit, issue } from '../storage/database.js';
import type { OutboxDatabase } from './schema.js';

const CLAIM_TIME = 8000;
const RENEW_EVERY = 2000;
const POLL_EVERY = 250;

/**
 * Runs the work as the app's only drainer. An http origin has no Web Locks, so there the drainer holds a claim in
 * the database, which lapses if it dies. The signal aborts if the claim is lost.
 */
export async function asOnlyDrainer<T>(
  scope: string,
  database: OutboxDatabase,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const lost = new AbortController();
  if (navigator.locks) return navigator.locks.request(`wayhouse:outbox:${scope}`, () => work(lost.signal));

  const engine = randomId();
  const claim = (time: number): Promise<boolean> =>
    database.run((db) => {
      const transaction = db.transaction('drainer', 'readwrite');
      return commit(transaction, async () => {
        const holder = await transaction.store.get('drainer');
        const left = holder && holder.engine !== engine ? holder.until - Date.now() : 0;
        if (left > 0 && left <= CLAIM_TIME) return false;
        issue(transaction.store.put({ engine, until: Date.now() + time }, 'drainer'));
        return true;
      });
    });

  while (!(await claim(CLAIM_TIME))) await sleep(POLL_EVERY);
  const giveUp = (): void => lost.abort();
  const renewals = setInterval(
    () => void claim(CLAIM_TIME).then((isHeld) => isHeld || giveUp(), giveUp),
    RENEW_EVERY,
  );
  try {
    return await work(lost.signal);
  } finally {
    clearInterval(renewals);
    await claim(0);
  }
}
