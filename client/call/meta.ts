import type { ReplySource } from '../../sw/protocol/request.js';
import type { Item } from './producer.js';

/** What is known about the reply that a value came from. */
export interface Meta {
  status: number;
  headers: Headers;
  /** After redirects. */
  url: string;
  source: ReplySource;
  /** The milliseconds since the server sent or last confirmed the reply. It is 0 from the network. */
  age: number;
}

export type WithMeta<T, M = Meta> = M & { value: T };

export function withMeta<T, M>({ value, head }: Item<T>): WithMeta<T, M> {
  const meta: Meta | undefined = head && {
    status: head.status,
    headers: new Headers(head.headers),
    url: head.url,
    source: head.source,
    age: head.source === 'cache' ? Math.max(0, Date.now() - Math.floor(head.receivedAt)) : 0,
  };
  // A call's M is Partial<Meta> wherever a value can lack a reply.
  return { value, ...meta } as WithMeta<T, M>;
}
