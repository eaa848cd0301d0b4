// The page of the benchmark's `network` part: the same requests through Wayhouse and through plain fetch.
import { CacheMode, createClient } from '../../../client/index.js';

export interface Requests {
  /** `{n}` stands for the request's number. */
  url: string;
  count: number;
  atOnce?: boolean;
  method?: 'POST';
  hasToken?: boolean;
  /** Wayhouse has an identity set. */
  isSignedIn?: boolean;
  isNetworkFirst?: boolean;
}

const http = createClient();

function headersOf({ hasToken }: Requests): Record<string, string> {
  return hasToken ? { authorization: 'Bearer token' } : {};
}

const SIDES = {
  async Wayhouse(url: string, requests: Requests): Promise<unknown> {
    const options = { headers: headersOf(requests) };
    if (requests.method) return http.post(url, options).json({ title: 'Milk' }).toJson();
    const request = http.get(url, options);
    return (
      requests.isNetworkFirst ? request.cache(CacheMode.REQUEST_NETWORK_FAILED_READ_CACHE) : request
    ).toJson();
  },
  async fetch(url: string, requests: Requests): Promise<unknown> {
    const { method } = requests;
    const headers = { ...headersOf(requests), ...(method && { 'content-type': 'application/json' }) };
    return (await fetch(url, { method, headers, body: method && JSON.stringify({ title: 'Milk' }) })).json();
  },
};

export type NetworkSide = keyof typeof SIDES;

export async function setIdentity(isSignedIn: boolean): Promise<void> {
  await (isSignedIn ? http.identity.set('someone') : http.identity.clear());
}

/** Sends, parses and checks each request. Gives the milliseconds for all. */
export async function time(side: NetworkSide, requests: Requests): Promise<number> {
  const send = async (number: number): Promise<void> => {
    const url = requests.url.replace('{n}', String(number));
    const { path } = Object(await SIDES[side](url, requests));
    if (path !== new URL(url).pathname) throw new Error(`The reply to ${url} is wrong`);
  };
  const numbers = Array.from({ length: requests.count }, (_, number) => number);
  const startedAt = performance.now();
  if (requests.atOnce) await Promise.all(numbers.map(send));
  else for (const number of numbers) await send(number);
  return performance.now() - startedAt;
}
