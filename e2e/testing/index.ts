// `wayhouse/testing`. Importing it makes every client in the process use the real engine, run in that process.
import { Runtime } from '../../client/runtime/runtime.js';
import type { ServeOptions } from '../../sw/options.js';
import { Network } from './network.js';
import { addMissingGlobals } from './node-globals.js';
import { TestLink } from './test-link.js';

class TestRuntime extends Runtime {
  readonly #waits = new Set<() => void>();

  override track<T>(work: Promise<T>): Promise<T> {
    void super.track(
      new Promise<void>((resolve) => {
        this.#waits.add(resolve);
        void work.then(
          () => resolve(),
          () => resolve(),
        );
      }),
    );
    return work;
  }

  /** An earlier test's requests never settle, and `idle` must not wait for them. */
  forgetWork(): void {
    for (const end of this.#waits) end();
    this.#waits.clear();
  }
}

addMissingGlobals();
const network = new Network();
const link = new TestLink(network);
const runtime = new TestRuntime(link);
let serveOptions: ServeOptions = {};
Reflect.set(globalThis, Symbol.for('wayhouse.testRuntime'), runtime);

/**
 * Starts afresh: online, with no one signed in, and with an empty cache, outbox and list of downloads.
 *
 * @example
 * afterEach(reset);
 */
export async function reset(): Promise<void> {
  await configure(serveOptions);
}

/** Gives the engine the options that the app's worker passes to `serve()`, until they are replaced. It also resets. */
export async function configure(options: ServeOptions): Promise<void> {
  await link.restart(options);
  serveOptions = options;
  runtime.forgetWork();
  setOnline(true);
  await link.run('idle', null);
}

/** Makes requests fail as they do with no network, also those under way, and tells the page. */
export function goOffline(): void {
  setOnline(false);
  network.hangUp();
}

/** Restores the network and tells the page. Resolves when the outbox has sent what it can. */
export async function goOnline(): Promise<void> {
  setOnline(true);
  await runtime.outbox.drain('hint');
}

/** Resolves when no call is under way, the outbox has sent what is due, and every cache write is committed. */
export async function idle(): Promise<void> {
  await runtime.idle();
  await runtime.outbox.drain('timer');
  await runtime.idle();
}

function setOnline(onLine: boolean): void {
  if (network.navigator.onLine === onLine) return;
  network.navigator.onLine = onLine;
  if (typeof navigator !== 'undefined')
    Object.defineProperty(navigator, 'onLine', { get: () => onLine, configurable: true });
  dispatchEvent(new Event(onLine ? 'online' : 'offline'));
}
