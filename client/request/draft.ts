/** A request about to be sent. A `prepare` hook may change it in place. */
export interface RequestDraft {
  readonly method: string;
  url: URL;
  headers: Headers;
  /** `json` gives a string, `form` gives `URLSearchParams` and `multipart` gives `FormData`. */
  body: BodyInit | undefined;
  /** It goes to an origin other than the client's base, so it should get no credentials. */
  readonly isForeign: boolean;
}
