// What a page and the worker tell each other about whose call it is. The rule is in sw/identity/whose-call.ts.

/** The sign-in that a request belongs to. All the requests of one call, such as its retries, name the same one. */
export interface WireSignIn {
  /** When the call began, as a `stamp` of the page's clock. */
  since: number;
  /** The epoch in which its first request ran, once the worker has said. */
  epoch?: string;
  /** A watch or an event stream has started again by itself, because the identity changed. */
  isRestart?: boolean;
}

/** Someone has signed in or out. */
export interface IdentitySwitch {
  /** When a page asked for it, as a `stamp` of that page's clock. */
  askedAt: number;
  /** The epoch that is over. */
  from?: string;
  /** It is false for a first sign-in, which ends nothing. */
  hasSomeoneLeft: boolean;
}

/** `DOMException` is what any cancelled call rejects with, so no operator retries or swallows it. */
export function signInEnded(): DOMException {
  return new DOMException(
    'The call was ended, because the person who made it is no longer signed in',
    'AbortError',
  );
}
