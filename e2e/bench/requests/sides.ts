// The page of the benchmark: each library behind one shape, and the loop that times it.
import axios from 'axios';
import {
  buildStorage,
  setupCache,
  type AxiosStorage,
  type NotEmptyStorageValue,
} from 'axios-cache-interceptor';
import { wrap } from 'comlink';
import { openDB } from 'idb';
import ky from 'ky';
import { CacheMode, createClient } from '../../../client/index.js';

/** The first segment of a path says how it is to be fetched. */
export type Kind = 'hit' | 'network' | 'network-first';

interface Side {
  get(url: string, kind: Kind): Promise<unknown>;
  /** Resolves when its background writes are done. */
  settle?(): Promise<unknown>;
  /** Connects anew before a batch is timed, for a side that cannot tell that its worker has stopped. */
  wake?(): Promise<unknown>;
  /** Stores this many more entries. */
  fill?(count: number): Promise<unknown>;
}

const plainFetch = async (url: string, cache?: RequestCache): Promise<unknown> =>
  (await fetch(url, { cache })).json();

function cachedAxios(storage?: AxiosStorage): Side {
  const instance = setupCache(axios.create(), {
    ttl: 86_400_000,
    interpretHeader: false,
    ...(storage && { storage }),
  });
  return { get: async (url, kind) => (await instance.get(url, kind === 'hit' ? {} : { cache: false })).data };
}

const SIDES = {
  Wayhouse(): Side {
    const http = createClient();
    const modes = {
      hit: CacheMode.READ_CACHE_FAILED_REQUEST_NETWORK,
      network: CacheMode.ONLY_NETWORK,
      'network-first': CacheMode.REQUEST_NETWORK_FAILED_READ_CACHE,
    };
    return {
      get: (url, kind) => http.get(url).cache(modes[kind]).toJson(),
      settle: http.idle,
      async fill(count) {
        const document = await plainFetch('/network/1024/0');
        for (let done = 0; done < count; done += 500) {
          await Promise.all(
            Array.from({ length: 500 }, (_, index) =>
              http.cache.put(`/hit/1024/${done + index}`, { ...Object(document), id: done + index }),
            ),
          );
        }
        return http.cache.stats();
      },
    };
  },
  async 'Bare probe'(): Promise<Side> {
    await navigator.serviceWorker.register('/sw.js');
    const { active } = await navigator.serviceWorker.ready;
    type Get = (url: string, isCached: boolean) => ArrayBuffer;
    const connect = (): ReturnType<typeof wrap<Get>> => {
      const { port1, port2 } = new MessageChannel();
      active?.postMessage(null, [port2]);
      return wrap<Get>(port1);
    };
    let remote = connect();
    const decoder = new TextDecoder();
    return {
      get: async (url, kind) => JSON.parse(decoder.decode(await remote(url, kind === 'hit'))),
      wake: () => (remote = connect())('/hit/1024/0', true),
    };
  },
  async Workbox(): Promise<Side> {
    const controlled = new Promise((resolve) =>
      navigator.serviceWorker.addEventListener('controllerchange', resolve),
    );
    await navigator.serviceWorker.register('/sw.js');
    await controlled;
    return { get: (url) => plainFetch(url), settle: () => fetch('/settle') };
  },
  'axios, memory': (): Side => cachedAxios(),
  async 'axios, IndexedDB'(): Promise<Side> {
    const db = await openDB('axios', 1, { upgrade: (created) => void created.createObjectStore('cache') });
    return cachedAxios(
      buildStorage({
        find: async (key) => JSON.parse((await db.get('cache', key)) ?? 'null') ?? undefined,
        set: (key, value: NotEmptyStorageValue) => db.put('cache', JSON.stringify(value), key).then(() => {}),
        remove: (key) => db.delete('cache', key),
      }),
    );
  },
  ky: (): Side => ({ get: (url) => ky(url).json() }),
  fetch: (): Side => ({ get: (url) => plainFetch(url) }),
  'HTTP cache': (): Side => ({ get: (url) => plainFetch(`${url}?max-age`) }),
};

export type SideName = keyof typeof SIDES;

export interface Batch {
  kind: Kind;
  size: number;
  /** The ids of the documents. */
  from: number;
  count: number;
  atOnce?: boolean;
}

let side: Side;

/** Sets the side up and makes its first call. Gives the milliseconds for both. */
export async function start(name: SideName): Promise<number> {
  const startedAt = performance.now();
  side = await SIDES[name]();
  await side.get('/network/1024/0', 'network');
  return performance.now() - startedAt;
}

/** Gets, parses and checks each document. Gives the milliseconds for all, with the writes of network-first. */
export async function time({ kind, size, from, count, atOnce }: Batch): Promise<number> {
  const get = async (id: number): Promise<void> => {
    const document = Object(await side.get(`/${kind}/${size}/${id}`, kind));
    if (document.id !== id || document.items.length !== size / 64 - 1)
      throw new Error(`Document ${id} is wrong`);
  };
  await side.wake?.();
  const startedAt = performance.now();
  if (atOnce) await Promise.all(Array.from({ length: count }, (_, index) => get(from + index)));
  else for (let id = from; id < from + count; id++) await get(id);
  if (kind === 'network-first') await settle();
  return performance.now() - startedAt;
}

export async function settle(): Promise<void> {
  await side.settle?.();
}

export async function fill(count: number): Promise<unknown> {
  return side.fill?.(count);
}
