/** How a request's caller wants it treated. */
export interface Traits {
  /** It stands in for plain fetch, so it has no time limit and no retry that the app has not set. */
  isPlainFetch?: boolean;
  /** The caller limits its time, with the `timeout` operator. */
  isTimed?: boolean;
  /** A reply with `errors` and no `data` is a failure, whatever its status. */
  isGraphql?: boolean;
}

declare module './request.js' {
  interface WireRequest extends Traits {}
}
