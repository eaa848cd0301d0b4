import { after } from '../../sw/primitives/time.js';
import type { Runtime } from '../runtime/runtime.js';
import { EditLog } from './edit-log.js';
import { SharedRead, type Target } from './shared-read.js';

/** How long a read outlasts its last subscriber. */
const LINGER = 10_000;

/** The live reads of one page and worker, by what they ask for. */
class Registry {
  readonly #runtime: Runtime;
  readonly #log: EditLog;
  readonly #reads = new Map<string, { read: SharedRead<unknown>; cancelStop?: () => void }>();

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#log = new EditLog(runtime);
    runtime.link.channel(
      'cache',
      (change) => this.#reads.forEach(({ read }) => read.hear(change)),
      () => this.#catchUp(),
    );
  }

  find(key: string): SharedRead<unknown> | undefined {
    return this.#reads.get(key)?.read;
  }

  /** Starts the read unless it is running, and listens to it until the returned function is called. */
  join(key: string, target: Target<unknown>, listener: () => void): () => void {
    const slot = this.#reads.get(key) ?? { read: new SharedRead(target, this.#runtime, this.#log) };
    const { read } = slot;
    this.#reads.set(key, slot);
    slot.cancelStop?.();
    read.listeners.add(listener);
    return () => {
      if (!read.listeners.delete(listener) || read.listeners.size > 0) return;
      slot.cancelStop = after(LINGER, () => this.#stop(key));
    };
  }

  #stop(key: string): void {
    const slot = this.#reads.get(key);
    this.#reads.delete(key);
    slot?.cancelStop?.();
    slot?.read.stop();
  }

  /** The page has been away, and may have missed any change. */
  #catchUp(): void {
    void this.#log.sync();
    for (const [key, { read }] of this.#reads) {
      if (read.listeners.size === 0) this.#stop(key);
      else read.catchUp();
    }
  }
}

const registries = new WeakMap<Runtime, Registry>();

export function registryOf(runtime: Runtime): Registry {
  const registry = registries.get(runtime) ?? new Registry(runtime);
  registries.set(runtime, registry);
  return registry;
}
