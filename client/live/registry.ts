import { after } from '../../sw/primitives/time.js';
import type { Runtime } from '../runtime/runtime.js';
import { EditLog } from './edit-log.js';
import { remember } from './remember.js';
import type { Resource } from './resource.js';
import { SharedRead, type Target } from './shared-read.js';

/** How long a read outlasts its last subscriber. */
const LINGER = 10_000;

/** The live reads of one page and worker, by what they ask for. */
interface Registry {
  log: EditLog;
  resources: Map<string, Resource>;
  find(key: string): SharedRead<unknown> | undefined;
  /** Starts the read unless it is running, and listens to it until the returned function is called. */
  join(key: string, target: Target<unknown>, listener: () => void): () => void;
}

const registries = new WeakMap<Runtime, Registry>();

export function registryOf(runtime: Runtime): Registry {
  return remember(registries, runtime, () => newRegistry(runtime));
}

function newRegistry(runtime: Runtime): Registry {
  const log = new EditLog(runtime);
  const reads = new Map<string, SharedRead<unknown>>();
  const cancelStops = new WeakMap<SharedRead<unknown>, () => void>();

  /** A read that began with a temporary id goes on for whoever names the real one, so that its rows stay on show. */
  function slotOf(key: string): string {
    return reads.has(key) ? key : ([...reads.keys()].find((other) => log.resolve(other) === key) ?? key);
  }

  function stop(read: SharedRead<unknown>, key: string): void {
    reads.delete(key);
    cancelStops.get(read)?.();
    read.stop();
  }

  /** The page has been away, and may have missed any change. */
  function catchUp(): void {
    void log.sync();
    reads.forEach((read, key) => (read.listeners.size > 0 ? read.catchUp() : stop(read, key)));
  }

  if (!runtime.isServer) {
    runtime.link.channel(
      'cache',
      (change) => reads.forEach(({ follower }) => follower.hear(change)),
      catchUp,
    );
    addEventListener('online', () => reads.forEach(({ follower }) => void follower.fetch()));
    globalThis.document?.addEventListener('visibilitychange', () =>
      reads.forEach(({ follower }) => document.hidden || follower.isFetching || void follower.fetch()),
    );
  }
  return {
    log,
    resources: new Map(),
    find: (key) => reads.get(slotOf(key)),
    join(given, target, listener) {
      // A server renders with no value, and fetches nothing.
      if (runtime.isServer) return () => {};
      const key = slotOf(given);
      const read = remember(reads, key, () => new SharedRead(target, runtime, log));
      cancelStops.get(read)?.();
      read.listeners.add(listener);
      return () => {
        if (read.listeners.delete(listener) && read.listeners.size === 0)
          cancelStops.set(
            read,
            after(LINGER, () => stop(read, key)),
          );
      };
    },
  };
}
