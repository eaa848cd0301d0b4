import { notify } from '../../sw/primitives/notify.js';
import type { Channel, Topics } from '../../sw/protocol/broadcast.js';
import type { CallEvent } from '../../sw/protocol/events.js';
import { thisPage } from '../link/handshake.js';
import type { Link } from '../link/link.js';

/** Hands the events of calls to the page's listeners. The worker makes them only while there is one. */
export class EventFeed {
  readonly #link: Link;
  readonly #subscriptions = new Set<{ listener: (event: CallEvent) => void; allTabs: boolean }>();
  #channel: Channel<Topics['events']> | undefined;

  constructor(link: Link) {
    this.#link = link;
    if (link.isServer) return;
    globalThis.addEventListener?.('pagehide', () => this.#announce('unlisten'));
    globalThis.addEventListener?.('pageshow', () => this.#announce('listen'));
  }

  get isWanted(): boolean {
    return this.#subscriptions.size > 0;
  }

  emit(event: CallEvent, isOwn = true): void {
    for (const { listener, allTabs } of this.#subscriptions) if (isOwn || allTabs) notify(listener, event);
  }

  subscribe(listener: (event: CallEvent) => void, allTabs: boolean): () => void {
    const subscription = { listener, allTabs };
    this.#subscriptions.add(subscription);
    if (allTabs && !this.#channel) {
      this.#channel = this.#link.channel('events', (message) => {
        if (message.type === 'who') this.#announce('listen');
        if (message.type === 'event' && message.page !== thisPage()) this.emit(message.event, false);
      });
      this.#announce('listen');
    }
    return () => {
      this.#subscriptions.delete(subscription);
      if ([...this.#subscriptions].some((other) => other.allTabs)) return;
      this.#announce('unlisten');
      this.#channel?.close();
      this.#channel = undefined;
    };
  }

  #announce(type: 'listen' | 'unlisten'): void {
    this.#channel?.post({ type, page: thisPage() });
  }
}
