import { after, sleep } from '../primitives/time.js';

/** Browsers stop a worker about 30 s after its last event, and traffic on a port is no event. */
const RENEW_EVERY = 10_000;
/** A lease that no page renews lapses, long before the five minutes after which Chromium kills the worker. */
const MAX_LEASE = 70_000;
/** Calls in quick succession share one lease. */
const LINGER = 500;
/** Chromium fails an install that takes five minutes. */
const MAX_INSTALL = 120_000;

/**
 * Keeps a service worker alive while it has work, and not longer, since an update waits for it.
 * The worker prompts each renewal, because a hidden page's own timers run only once a minute.
 */
export class Lifetime {
  readonly #prompt: () => void;
  #holds = 0;
  #lastWorkAt = 0;
  #renewals: ReturnType<typeof setInterval> | undefined;
  #lingering = false;
  #install: { event: ExtendableEvent; deadline: Promise<void> } | undefined;
  #endLease: (() => void) | undefined;
  readonly #awaitingLease: (() => void)[] = [];

  /** `prompt` asks a page to send a lease. */
  constructor(prompt: () => void) {
    this.#prompt = prompt;
  }

  get isLeased(): boolean {
    return this.#endLease !== undefined;
  }

  /** Pages use a first worker while it installs, and the browser stops that worker as soon as its install fails. */
  install(event: ExtendableEvent): void {
    this.#install = { event, deadline: sleep(MAX_INSTALL) };
  }

  /** Counts as work until the returned function is called. An install does not end under work that `isUnrepeatable`. */
  hold(isUnrepeatable = false): () => void {
    const releaseInstall = isUnrepeatable ? this.#holdInstall() : undefined;
    this.#holds++;
    if (this.#renewals === undefined) {
      this.#renewals = setInterval(this.#prompt, RENEW_EVERY);
      if (!this.isLeased) this.#prompt();
    }
    return () => {
      if (releaseInstall) after(LINGER, releaseInstall);
      this.#holds--;
      this.#linger();
    };
  }

  /** Counts as work until it settles. */
  during<T>(work: Promise<T>): Promise<T> {
    return work.finally(this.hold());
  }

  /** Starts a lease in place of the last one. The result is for `waitUntil`. */
  lease(): Promise<void> {
    this.#endLease?.();
    const lease = new Promise<void>((resolve) => {
      const cancelLapse = after(MAX_LEASE, () => this.#endLease?.());
      this.#endLease = () => {
        this.#endLease = undefined;
        cancelLapse();
        resolve();
      };
    });
    this.#linger();
    for (const callback of this.#awaitingLease.splice(0)) callback();
    return lease;
  }

  /** Calls back once there is a lease that lasts for a moment yet. */
  whenLeased(callback: () => void): void {
    this.#linger();
    if (this.isLeased) callback();
    else this.#awaitingLease.push(callback);
  }

  #holdInstall(): (() => void) | undefined {
    if (!this.#install) return undefined;
    const { event, deadline } = this.#install;
    let release: (() => void) | undefined;
    try {
      event.waitUntil(Promise.race([deadline, new Promise<void>((resolve) => (release = resolve))]));
    } catch {
      // The install is over.
      this.#install = undefined;
    }
    return release;
  }

  #linger(): void {
    if (this.#holds > 0) return;
    this.#lastWorkAt = performance.now();
    if (this.#lingering) return;
    this.#lingering = true;
    after(LINGER, () => this.#endIfIdle());
  }

  #endIfIdle(): void {
    const left = this.#lastWorkAt + LINGER - performance.now();
    this.#lingering = this.#holds === 0 && left > 0;
    if (this.#lingering) after(left, () => this.#endIfIdle());
    if (this.#lingering || this.#holds > 0) return;
    clearInterval(this.#renewals);
    this.#renewals = undefined;
    this.#endLease?.();
  }
}
