import { notify } from '../../sw/primitives/notify.js';
import { stamp } from '../../sw/primitives/time.js';
import type { IdentitySwitch } from '../../sw/protocol/sign-in.js';
import type { Link } from '../link/link.js';
import { noteSwitch, SignIn } from './sign-in.js';

type Listener = (id: string | undefined) => void;

/** Tells the page when someone signs in or out, also if that happened while it was in the back/forward cache. */
export class IdentityFeed {
  readonly #link: Link;
  readonly #listeners = new Set<Listener>();
  /** Who the listeners take to be signed in. It is absent until the worker has said. */
  #known: { id: string | undefined } | undefined;
  #switches = 0;
  #isTracking = false;

  constructor(link: Link) {
    this.#link = link;
    link.channel(
      'identity',
      // The worker of an earlier release gives no details.
      ({ id, switched, change = { askedAt: stamp(), hasSomeoneLeft: false } }) =>
        switched && this.#switch(id, change),
      () => this.#isTracking && this.#catchUp(),
    );
  }

  /** Returns the function that stops it. */
  subscribe(listener: Listener): () => void {
    this.#track();
    const own: Listener = (id) => listener(id);
    this.#listeners.add(own);
    return () => void this.#listeners.delete(own);
  }

  /**
   * For what starts again after each change of identity, as a watch does. Calls `start` at once and after each change,
   * with the sign-in to give to its runs. Returns the function that stops it.
   */
  follow(start: (signIn: SignIn) => void): () => void {
    this.#track();
    let stop: () => void;
    const begin = (signIn: SignIn): void => {
      stop = signIn.onEnd(() => begin(signIn.next()));
      start(signIn);
    };
    begin(new SignIn(this, true));
    return () => stop();
  }

  #track(): void {
    if (!this.#isTracking) this.#ask((id) => (this.#known = { id }));
    this.#isTracking = true;
  }

  #catchUp(): void {
    const change = { askedAt: stamp(), hasSomeoneLeft: this.#known?.id !== undefined };
    this.#ask((id) => (this.#known && this.#known.id === id) || this.#switch(id, change));
  }

  /** A switch that is announced meanwhile makes the answer needless. */
  #ask(use: Listener): void {
    const switches = this.#switches;
    this.#link.run('identity.get', null).then(
      (id) => switches === this.#switches && use(id),
      // Without a worker or its storage no one can sign in or out, and the app's own calls say why.
      () => {},
    );
  }

  #switch(id: string | undefined, change: IdentitySwitch): void {
    this.#switches++;
    this.#known = { id };
    noteSwitch(this, change);
    for (const listener of [...this.#listeners]) if (this.#listeners.has(listener)) notify(listener, id);
  }
}
