import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { compileFunction } from 'node:vm';
import type { Endpoint } from 'comlink';
import { thisPage } from '../../client/link/handshake.js';
import type { ServeOptions } from '../../sw/options.js';
import { PROTOCOL_VERSION, WORKER_NAME_PREFIX, type WakeMessage } from '../../sw/protocol/messages.js';
import { toPage, toWorker } from './copy.js';
import type { Network } from './network.js';
import { node, realTimers } from './node-globals.js';

const filename = join(
  dirname(createRequire(import.meta.url).resolve('wayhouse/package.json')),
  'dist/testing-worker.js',
);
const script = readFileSync(filename, 'utf8');

type Listener = (event: { data: unknown; ports?: unknown[] }) => void;

interface Channel {
  name: string;
  onmessage?: Listener;
}

/**
 * One run of the worker's script in this process. The script's globals are those of a dedicated worker, so jsdom and
 * fake timers do not reach it, and stopping it leaves nothing behind: its databases are in its own variables.
 */
export class SimulatedWorker {
  /** The page's end of the port. */
  readonly port: Endpoint;
  readonly #channels = new Set<Channel>();
  readonly #timers = new Set<NodeJS.Timeout>();
  #isStopped = false;
  /** The last message on its way. Copying takes time, and messages must keep their order. */
  #delivering: Promise<unknown> = Promise.resolve();

  constructor(
    serveOptions: ServeOptions,
    network: Network,
    onBroadcast: (topic: string, message: unknown) => void,
  ) {
    const listeners: Listener[] = [];
    const scope = {
      ...node,
      ...this.#timerFunctions(),
      serveOptions,
      name: `${WORKER_NAME_PREFIX}/`,
      WorkerGlobalScope: Object,
      window: undefined,
      navigator: network.navigator,
      location: new node.URL(
        '/sw.js',
        location.href.startsWith('http') ? location.href : 'http://localhost/',
      ),
      fetch: network.fetch,
      BroadcastChannel: this.#channelClass(onBroadcast),
      addEventListener: (type: string, listener: Listener) => type === 'message' && listeners.push(listener),
    };
    // Interceptors make these with the test's classes, and a test that sets the date ages the cache.
    for (const name of ['Request', 'Response', 'Headers', 'Date'])
      Object.defineProperty(scope, name, { get: () => Reflect.get(globalThis, name) });
    Object.assign(scope, { self: scope, globalThis: scope });
    compileFunction(script, [], { filename, contextExtensions: [scope] })();

    const [pageListeners, workerListeners] = [new Set<Listener>(), new Set<Listener>()];
    this.port = this.#portOf(pageListeners, workerListeners, toWorker);
    const ports = [this.#portOf(workerListeners, pageListeners, toPage)];
    const data: WakeMessage = { wayhouse: 'connect', version: PROTOCOL_VERSION, page: thisPage() };
    for (const listener of listeners) listener({ data, ports });
  }

  /** A message from the page on a broadcast channel. */
  broadcast(topic: string, message: unknown): void {
    this.#deliver(toWorker(message), (data) => {
      for (const channel of this.#channels) if (topicOf(channel) === topic) channel.onmessage?.({ data });
    });
  }

  stop(): void {
    this.#isStopped = true;
    for (const timer of this.#timers) realTimers.clearTimeout(timer);
  }

  #deliver(copying: Promise<unknown>, receive: (data: unknown) => void): void {
    const nextTask = (): Promise<void> => new Promise((resolve) => realTimers.setImmediate(resolve));
    this.#delivering = Promise.all([copying, this.#delivering.then(nextTask)]).then(
      ([data]) => void Promise.resolve().then(() => this.#isStopped || receive(data)),
    );
  }

  #portOf(own: Set<Listener>, others: Set<Listener>, copy: typeof toPage): Endpoint {
    const port = {
      postMessage: (message: unknown) =>
        this.#deliver(copy(message), (data) => others.forEach((hear) => hear({ data }))),
      addEventListener: (_type: string, listener: unknown) => own.add(listener as Listener),
      removeEventListener: (_type: string, listener: unknown) => own.delete(listener as Listener),
      start: () => {},
      close: () => {},
    };
    // Comlink's listeners, cast above, read only an event's `data`.
    return port;
  }

  #channelClass(onBroadcast: (topic: string, message: unknown) => void): unknown {
    const channels = this.#channels;
    const post = (from: Channel, message: unknown): void =>
      this.#deliver(toPage(message), (data) => {
        for (const channel of channels)
          if (channel !== from && channel.name === from.name) channel.onmessage?.({ data });
        onBroadcast(topicOf(from), data);
      });
    return function BroadcastChannel(name: string) {
      const channel = {
        name,
        postMessage: (message: unknown) => post(channel, message),
        close: () => channels.delete(channel),
      };
      channels.add(channel);
      return channel;
    };
  }

  #timerFunctions(): object {
    const starter =
      (start: (callback: () => void, ms: number) => NodeJS.Timeout) => (callback: () => void, ms: number) => {
        if (this.#isStopped) return undefined;
        const timer = start(callback, ms);
        this.#timers.add(timer);
        return timer;
      };
    const clear = (timer: NodeJS.Timeout): void => {
      this.#timers.delete(timer);
      realTimers.clearTimeout(timer);
    };
    return {
      setTimeout: starter(realTimers.setTimeout),
      setInterval: starter(realTimers.setInterval),
      clearTimeout: clear,
      clearInterval: clear,
      setImmediate: (callback: () => void) => realTimers.setImmediate(() => this.#isStopped || callback()),
    };
  }
}

/** A channel is named `wayhouse:<topic>:<scope>`. */
function topicOf({ name }: Channel): string {
  return name.split(':')[1] ?? '';
}
