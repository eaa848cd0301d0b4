// What engines and pages of one app tell each other. A channel needs no link, so it outlives worker restarts.
import type { CallEvent } from './events.js';
import type { OutboxNews } from './outbox.js';
import type { CacheChange, Removal } from './selector.js';
import type { IdentitySwitch } from './sign-in.js';

export interface Topics {
  /** `change` is for the other engines. */
  cache: { change?: CacheChange } & (
    | { type: 'written'; keys: string[] }
    | ({ type: 'removed' } & Removal)
    | ({ type: 'stale' } & Removal)
    | { type: 'evicted'; keys: string[] }
  );
  /** `switched` is false when only the person's data changed. */
  identity: { id: string | undefined; switched: boolean; change?: IdentitySwitch | undefined };
  /** An engine asks `who` as it starts, and each page that follows all tabs answers `listen`. */
  events:
    | { type: 'who' }
    | { type: 'listen' | 'unlisten'; page: string }
    | { type: 'event'; event: CallEvent; page: string | undefined };
  outbox: OutboxNews;
  /** Asks whichever engine runs this download to stop. */
  downloads: { id: string };
}

export interface Channel<Message> {
  post(message: Message): void;
  close(): void;
}

/** A channel does not hear its own messages. */
export function openChannel<Topic extends keyof Topics>(
  scope: string,
  topic: Topic,
  listener: (message: Topics[Topic]) => void,
): Channel<Topics[Topic]> {
  const channel = new BroadcastChannel(`wayhouse:${topic}:${scope}`);
  channel.onmessage = ({ data }: MessageEvent<Topics[Topic]>) => listener(data);
  return { post: (message) => channel.postMessage(message), close: () => channel.close() };
}
