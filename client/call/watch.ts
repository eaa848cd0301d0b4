import { follow, onAbort } from '../../sw/protocol/abort.js';
import { selects, type Selectable } from '../../sw/protocol/selector.js';
import { notify } from '../callbacks.js';
import type { RequestSpec } from '../request/spec.js';
import { abortable } from './operators.js';
import type { Item, Run, Source } from './source.js';

export interface WatchOptions {
  /** Gets each failure to refresh. The watch goes on, and tries again when the browser is back online. */
  onError?: (error: unknown) => void;
  /** Called when the identity changes, so that the last person's value can be taken off the screen. */
  onReset?: () => void;
}

/** Gives the stored value and the network's, and then follows the entry. It holds nothing in the worker. */
export function watch<T>(
  source: Source<T>,
  spec: RequestSpec,
  onItem: (item: Item<T>) => void,
  options: WatchOptions,
): () => void {
  const { link } = spec.client.hub();
  const { onError = () => {}, onReset = () => {} } = options;
  const stopped = new AbortController();
  let entry: Selectable | undefined;
  let lastReceivedAt: number | undefined;
  let hasFailed = false;
  let fetching: AbortController | undefined;
  let reading: AbortController | undefined;
  /** Changes that came before the worker had said which entry is ours. */
  let early: (() => void)[] = [];

  async function run(steps: NonNullable<Run['steps']>, { signal }: AbortController): Promise<void> {
    const onEntry = (named: Selectable): void => {
      entry = named;
      for (const hear of early.splice(0)) hear();
    };
    try {
      for await (const item of abortable(source, { signal, steps, onEntry })) {
        const { receivedAt, source: from } = item.head ?? {};
        // Our own write comes back as a change.
        const isSeen = receivedAt !== undefined && receivedAt === lastReceivedAt;
        if (isSeen) continue;
        lastReceivedAt = receivedAt;
        if (from !== 'cache') hasFailed = false;
        notify(onItem, item);
      }
    } catch (error) {
      if (signal.aborted) return;
      hasFailed = true;
      notify(onError, error);
    }
  }

  let isReadWanted = false;
  function fetch(cache: 'valid' | undefined): void {
    for (const controller of [fetching, reading]) controller?.abort();
    const controller = (fetching = new AbortController());
    void run({ cache, network: true }, controller).then(() => {
      if (fetching !== controller) return;
      fetching = undefined;
      if (isReadWanted) read();
    });
  }
  function read(): void {
    isReadWanted = fetching !== undefined;
    reading?.abort();
    if (!isReadWanted && !stopped.signal.aborted)
      void run({ cache: 'any', network: false }, (reading = new AbortController()));
  }

  const channels = [
    link.channel('cache', function hear(change) {
      if (!entry && fetching) early.push(() => hear(change));
      if (!entry) return;
      const isOurs = change.keys.includes(entry.key);
      if (change.type === 'written' && isOurs) read();
      if (change.type === 'removed' && (isOurs || selects(change.selector, entry))) fetch(undefined);
    }),
    link.channel('identity', ({ switched }) => {
      if (!switched) return;
      entry = lastReceivedAt = undefined;
      early = [];
      notify(onReset, undefined);
      fetch('valid');
    }),
  ];
  globalThis.addEventListener('online', () => hasFailed && fetch(undefined), { signal: stopped.signal });
  fetch('valid');
  const stops = spec.signals.map((signal) => follow(signal, stopped));
  onAbort(stopped.signal, () => {
    for (const controller of [fetching, reading]) controller?.abort();
    for (const channel of channels) channel.close();
    for (const stop of stops) stop();
  });
  return () => stopped.abort();
}
