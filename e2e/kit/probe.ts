import type { JSHandle, Page } from '@playwright/test';
import type { Client, Meta } from '../../client/index.js';

/** How long a page may take to create its client. */
const PATIENCE = 10_000;

/** A reply that one of the page's calls got. */
export interface SeenReply {
  method: string;
  /** With the values of credential-like parameters redacted. */
  url: string;
  status: number;
  source: Meta['source'];
}

/** What the kit keeps in a page. */
export interface Probe {
  client: Client;
  replies: SeenReply[];
}

/** Runs in the page before the app does, and takes hold of the first client that the app creates. */
export function installProbe(): void {
  const key = Symbol.for('wayhouse.probe');
  Reflect.set(globalThis, Symbol.for('wayhouse.onClient'), (client: Client) => {
    if (Reflect.has(globalThis, key)) return;
    const replies: SeenReply[] = [];
    Reflect.set(globalThis, key, { client, replies } satisfies Probe);
    client.onEvent((event) => {
      if (event.type !== 'end') return;
      const { method, url, status, source } = event;
      replies.push({ method, url, status, source });
    });
  });
}

/** Waits until the page has a client, and lends out its probe. */
export async function withProbe<T>(page: Page, use: (probe: JSHandle<Probe>) => Promise<T>): Promise<T> {
  if (page.url() === 'about:blank') {
    throw new Error('The page has no app yet. Call page.goto() before you use the wayhouse fixture');
  }
  const find = (): Probe => Reflect.get(globalThis, Symbol.for('wayhouse.probe'));
  const probe = await page
    .waitForFunction(find, null, { polling: 20, timeout: PATIENCE })
    .catch((cause: unknown) => {
      if (!(cause instanceof Error) || cause.name !== 'TimeoutError') throw cause;
      throw new Error(
        `No Wayhouse client was seen at ${page.url()}. Check that the app calls createClient(), ` +
          'and that the page belongs to the `context` fixture of wayhouse/playwright',
        { cause },
      );
    });
  return use(probe).finally(() => probe.dispose());
}
