// The worker decides whose call it is (sw/identity/whose-call.ts), and lets nothing of theirs onto the network once they
// have left. This is the page's part: it names the sign-in in each request, and ends what the worker cannot reach,
// such as a wait between retries or chunks that have already come.
import { stamp } from '../../sw/primitives/time.js';
import type { Update } from '../../sw/protocol/operations.js';
import { signInEnded, type IdentitySwitch, type WireSignIn } from '../../sw/protocol/sign-in.js';

/** Every switch that this page has heard of. `app` tells the workers of different scopes apart. */
const switches: (IdentitySwitch & { app: object })[] = [];
/** Held weakly, since on a server each use of a client is an app, and no one may ever stop its watch. */
const listenersByApp = new WeakMap<object, Set<() => void>>();
/** A call of the app's own making names no worker, and follows them all. */
const ANY_APP = {};

export function noteSwitch(app: object, change: IdentitySwitch): void {
  switches.push({ ...change, app });
  tellListeners(app);
  tellListeners(ANY_APP);
}

function tellListeners(app: object): void {
  for (const listener of listenersByApp.get(app) ?? []) listener();
}

/** The sign-in in which a call began. */
export class SignIn {
  /** It goes with each request of the call. */
  readonly wire: WireSignIn = { since: stamp() };
  /** The call was made by someone who has left, and has started again for whoever came next. */
  isInherited = false;
  readonly #app: object;
  readonly #endsAtAnySwitch: boolean;
  readonly #switchesBefore = switches.length;
  #isRefused = false;

  constructor(app: object = ANY_APP, endsAtAnySwitch = false) {
    this.#app = app;
    this.#endsAtAnySwitch = endsAtAnySwitch;
  }

  get hasEnded(): boolean {
    return this.#hasSeenSwitch(this.#endsAtAnySwitch);
  }

  throwIfEnded(): void {
    if (this.hasEnded) throw signInEnded();
  }

  /** Calls back once, with the reason. Returns the function that stops listening. */
  onEnd(callback: (reason: unknown) => void): () => void {
    const listeners = listenersByApp.get(this.#app) ?? new Set();
    listenersByApp.set(this.#app, listeners);
    const stop = (): boolean => listeners.delete(listener);
    const listener = (): unknown => this.hasEnded && stop() && callback(signInEnded());
    listeners.add(listener);
    listener();
    return stop;
  }

  /** Takes in what the worker says about one of the call's requests. */
  hear(update: Update): void {
    if (update.kind !== 'sign-in') return;
    this.wire.epoch ??= update.epoch;
    this.#isRefused ||= update.epoch === undefined;
    if (this.hasEnded) tellListeners(this.#app);
  }

  /** For what starts again once this has ended. It sends no cookies while no one is signed in. */
  next(): SignIn {
    const next = new SignIn(this.#app, true);
    next.wire.isRestart = true;
    next.isInherited = this.isInherited || this.#hasSeenSwitch(false);
    return next;
  }

  /** News may come late. A `POST /logout` that was made after `clear()` is not ended by the news of that `clear()`. */
  #hasSeenSwitch(countsFirstSignIn: boolean): boolean {
    const { since, epoch } = this.wire;
    const isOurs = ({ app, askedAt, from, hasSomeoneLeft }: (typeof switches)[number]): boolean =>
      [app, ANY_APP].includes(this.#app) &&
      (hasSomeoneLeft || countsFirstSignIn) &&
      (since < askedAt || (epoch !== undefined && epoch === from));
    return this.#isRefused || switches.slice(this.#switchesBefore).some(isOurs);
  }
}
