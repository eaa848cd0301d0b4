import { notify } from '../../sw/primitives/notify.js';
import type { Link } from '../link/link.js';

type Listener = (id: string | undefined) => void;

/** Tells the page when someone signs in or out, also if that happened while it was in the back/forward cache. */
export class IdentityFeed {
  readonly #link: Link;
  readonly #listeners = new Set<Listener>();
  /** Who the listeners take to be signed in. It is absent until the worker has said. */
  #known: { id: string | undefined } | undefined;
  #switches = 0;
  #isListening = false;

  constructor(link: Link) {
    this.#link = link;
  }

  /** Returns the function that stops it. */
  subscribe(listener: Listener): () => void {
    if (!this.#isListening) this.#listen();
    const own: Listener = (id) => listener(id);
    this.#listeners.add(own);
    return () => void this.#listeners.delete(own);
  }

  #listen(): void {
    this.#isListening = true;
    this.#link.channel(
      'identity',
      ({ id, switched }) => switched && this.#switch(id),
      () => this.#ask((id) => (this.#known && this.#known.id === id) || this.#switch(id)),
    );
    this.#ask((id) => (this.#known = { id }));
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

  #switch(id: string | undefined): void {
    this.#switches++;
    this.#known = { id };
    for (const listener of [...this.#listeners]) if (this.#listeners.has(listener)) notify(listener, id);
  }
}
