import { follow, onAbort } from '../../sw/primitives/abort.js';
import { isNewerReply } from '../../sw/primitives/clock.js';
import { notify } from '../../sw/primitives/notify.js';
import { sleep } from '../../sw/primitives/time.js';
import type { Topics } from '../../sw/protocol/broadcast.js';
import type { ReplyHead } from '../../sw/protocol/request.js';
import { selects, type Selectable } from '../../sw/protocol/selector.js';
import { isPassing } from '../reply/errors.js';
import type { RequestSpec } from '../request/spec.js';
import type { SignIn } from '../runtime/sign-in.js';
import { abortable } from './operators.js';
import type { Item, Run, Producer } from './producer.js';

const MAX_BACKOFF = 60_000;
/** An interceptor that answers by itself names no entry, so what waits for one is bounded. */
const MAX_EARLY = 100;

export interface WatchOptions {
  /** Gets each failure to refresh. The watch goes on, and tries again if the network or the server was at fault. */
  onError?: (error: unknown) => void;
  /** Called when the identity changes, so that the last person's value can be taken off the screen. */
  onReset?: () => void;
}

/** Gives the stored value and the network's, and then follows the entry. It holds nothing in the worker. */
export function watch<T>(
  source: Producer<T>,
  spec: RequestSpec,
  onItem: (item: Item<T>) => void,
  options: WatchOptions,
): () => void {
  const { link, identity, isServer } = spec.client.runtime();
  const { onError = () => {}, onReset = () => {} } = options;
  const stopped = new AbortController();
  let entry: Selectable | undefined;
  /** Changes that came before the worker had said which entry is ours. */
  let early: (() => void)[] = [];
  /** When the request for the value on show began. */
  let shownAt = 0;
  /** The same for the newest value that has gone into the operators, which may still be at work on it. */
  let takenAt = 0;
  let failures = 0;
  let signIn: SignIn | undefined;
  /** Aborts the last fetch, and the reads since. */
  let runs = new AbortController();

  /** Our own write comes back as a change, and a slow reply may have been overtaken by an optimistic update. */
  const isWanted: Run['isWanted'] = (head) => {
    if (!isNewer(head, takenAt)) return false;
    takenAt = head?.requestedAt ?? takenAt;
    return true;
  };

  const onEntry = (named: Selectable): void => {
    entry = named;
    for (const replay of early.splice(0)) replay();
  };

  async function run(steps: NonNullable<Run['steps']>, signal: AbortSignal): Promise<void> {
    if (!signIn) return;
    for await (const item of abortable(source, { signal, signIn, steps, isWanted, onEntry })) {
      if (!isNewer(item.head, shownAt)) continue;
      shownAt = item.head?.requestedAt ?? shownAt;
      notify(onItem, item);
    }
  }

  function fetch(cache?: 'valid'): void {
    runs.abort();
    if (stopped.signal.aborted) return;
    takenAt = shownAt;
    const { signal } = (runs = new AbortController());
    const fail = async (error: unknown): Promise<void> => {
      if (signal.aborted) return;
      notify(onError, error);
      // On a server no one may ever stop it.
      if (isPassing(error) && !isServer)
        await sleep(Math.min(MAX_BACKOFF, 1000 * 2 ** failures++), signal).then(
          () => fetch(),
          () => {},
        );
    };
    run({ cache, network: true }, signal).then(() => (failures = 0), fail);
  }

  function read(): void {
    const { signal } = runs;
    run({ cache: 'any', network: false }, signal).catch(
      (error: unknown) => signal.aborted || notify(onError, error),
    );
  }

  const hear = (change: Topics['cache']): void => {
    if (!entry && early.length < MAX_EARLY) early.push(() => hear(change));
    if (!entry) return;
    const isOurs = change.keys.includes(entry.key);
    if (change.type === 'written' && isOurs) read();
    const isOutdating = change.type === 'removed' || change.type === 'stale';
    if (isOutdating && (isOurs || selects(change.selector, entry))) fetch();
  };
  const channel = link.channel('cache', hear, () => fetch('valid'));
  const stopFollowing = identity.follow((next) => {
    entry = undefined;
    shownAt = 0;
    early = [];
    if (signIn) notify(onReset, undefined);
    signIn = next;
    fetch('valid');
  });
  if (!isServer) addEventListener('online', () => failures > 0 && fetch(), { signal: stopped.signal });
  const stops = spec.signals.map((signal) => follow(signal, stopped));
  onAbort(stopped.signal, () => {
    runs.abort();
    channel.close();
    stopFollowing();
    for (const stop of stops) stop();
  });
  return () => stopped.abort();
}

/** A fallback has no reply, and is always shown. */
function isNewer(head: ReplyHead | undefined, than: number): boolean {
  return head?.requestedAt === undefined || isNewerReply(head.requestedAt, than);
}
