import type { ErrorContext } from '../../sw/protocol/errors.js';
import type { WireRequest } from '../../sw/protocol/request.js';
import type { SignIn } from '../runtime/sign-in.js';
import type { Body } from './body.js';
import type { ClientContext } from './context.js';
import type { Settings } from './options.js';
import type { Progress } from './progress.js';
import { fillPath, resolveBase, resolveUrl, type QueryEdit } from './url.js';

/** Sets a header, adds to it, or with no value removes it. */
export type HeaderEdit = [name: string, value?: string | undefined, adds?: boolean];

/** All that has been said about a request. It is never changed, only copied. */
export interface RequestSpec {
  client: ClientContext;
  method: string;
  target: string;
  /** Whether `{name}` in the target is a placeholder. In a `URL` or a `Request` it is not. */
  isTemplate: boolean;
  /** The client's options with the request's own over them. Its headers are the client's alone. */
  settings: Settings;
  /** The cache mode was set on the request. */
  hasOwnMode?: boolean | undefined;
  pathValues: Readonly<Record<string, string>>;
  queryEdits: readonly QueryEdit[];
  headerEdits: readonly HeaderEdit[];
  body?: Body | undefined;
  /** What `json` was given, to encode again if the converter changes. */
  json?: { value: unknown } | undefined;
  tags: readonly string[];
  invalidates?: string[];
  affects?: string[];
  /** What `createFetch` tells the worker about the request. */
  traits?: Pick<WireRequest, 'isPlainFetch' | 'isGraphql'>;
  signals: readonly AbortSignal[];
  /** Set for a request that is part of something longer, as a connection is of an event stream. */
  signIn?: SignIn;
  onProgress?: (progress: Progress) => void;
  onUploadProgress?: (progress: Progress) => void;
}

export function newSpec(client: ClientContext, method: string, url: string | URL): RequestSpec {
  if (typeof url !== 'string' && !(url instanceof URL))
    throw new TypeError('The URL must be a string or a URL');
  const blank = { pathValues: {}, queryEdits: [], headerEdits: [], tags: [], signals: [] };
  return {
    ...blank,
    client,
    method,
    target: String(url),
    isTemplate: typeof url === 'string',
    settings: client.settings,
  };
}

/** The method and the URL, for an error that arises outside any one attempt. */
export function describeRequest(spec: RequestSpec | undefined): ErrorContext {
  if (!spec) return {};
  try {
    return { method: spec.method, url: urlOf(spec, resolveBase(spec.settings.baseUrl)).href };
  } catch {
    // A request whose URL cannot be made has none to show.
    return { method: spec.method };
  }
}

export function urlOf(
  { target, isTemplate, pathValues, queryEdits }: RequestSpec,
  base: URL | undefined,
): URL {
  return resolveUrl(isTemplate ? fillPath(target, pathValues) : target, base, queryEdits);
}
