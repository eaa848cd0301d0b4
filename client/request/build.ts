import { checkString } from '../../sw/primitives/checks.js';
import { compact } from '../../sw/primitives/compact.js';
import { getHeader, withHeader, type HeaderList } from '../../sw/primitives/header-list.js';
import { MAX_BODY_BYTES } from '../../sw/protocol/policies.js';
import {
  FETCH_OPTIONS,
  isGetOrHead,
  type FetchOptions,
  type WireRequest,
} from '../../sw/protocol/request.js';
import { pageUrl } from '../link/worker-address.js';
import { encodeBody, snapshot } from './body.js';
import type { RequestDraft } from './draft.js';
import { urlOf, type RequestSpec } from './spec.js';
import { checkUrl, homeOrigin, resolveBase } from './url.js';

/** The only headers of a client that go to other origins. Any other may be a credential, or cause a preflight. */
const HARMLESS_HEADER = /^accept(-language)?$/;

/** Turns what has been said into plain data for the worker. It runs for each attempt that the page makes. */
export async function buildRequest(
  spec: RequestSpec,
  delivery: WireRequest['delivery'],
  signal: AbortSignal,
): Promise<WireRequest> {
  const { method, settings, client } = spec;
  const { prepare, priority, retry, timeouts, maxBodyBytes, fetchCache } = settings;
  const keyOption = settings.cache?.key;
  const base = resolveBase(settings.baseUrl);
  let url = urlOf(spec, base);
  const home =
    base && settings.baseUrl === client.settings.baseUrl ? base.origin : homeOrigin(client.settings.baseUrl);
  const isForeign = !url.href.startsWith(`${home}/`);
  let headers = mergeHeaders(spec, isForeign);
  let content = spec.body?.content;

  const toDraft = (): RequestDraft => ({
    method,
    url,
    headers: new Headers(headers),
    body: content && snapshot(content),
    isForeign,
  });
  if (prepare) {
    const draft = toDraft();
    await prepare(draft);
    url = new URL(draft.url);
    headers = [...draft.headers];
    content = draft.body == null ? undefined : snapshot(draft.body);
  }
  const key =
    typeof keyOption === 'function' ? checkString("cache.key's result", keyOption(toDraft())) : keyOption;

  let body: WireRequest['body'];
  if (content !== undefined) {
    if (isGetOrHead(method)) throw new TypeError(`A ${method} request cannot have a body`);
    const encoded = await encodeBody(content, maxBodyBytes ?? MAX_BODY_BYTES, signal);
    body = encoded.body;
    // Multipart is unreadable without its own boundary.
    const named = content instanceof FormData ? undefined : getHeader(headers, 'content-type');
    headers = withHeader(headers, 'content-type', named ?? (encoded.type || undefined));
  }
  return compact({
    method,
    url: checkUrl(url),
    headers,
    body,
    init: fetchOptions(settings),
    delivery,
    ...spec.traits,
    foreign: isForeign || undefined,
    priority,
    tags: spec.tags.length > 0 ? [...spec.tags] : undefined,
    invalidates: spec.invalidates,
    hasTempId: (content instanceof FormData && JSON.stringify([...content]).includes('wh-tmp-')) || undefined,
    affects: spec.affects,
    cache: compact({ ...settings.cache, key, softTimeout: undefined, fetchCache, own: spec.hasOwnMode }),
    retry,
    timeouts,
    maxBodyBytes,
  });
}

/** The body's type wins over a client's, and the request's own headers over both. */
function mergeHeaders({ settings, headerEdits, body }: RequestSpec, isForeign: boolean): HeaderList {
  let headers = (settings.headers ?? []).filter(([name]) => !isForeign || HARMLESS_HEADER.test(name));
  if (body?.type) headers = withHeader(headers, 'content-type', body.type);
  else if (body?.content instanceof URLSearchParams) headers = withHeader(headers, 'content-type');
  for (const [name, value, adds] of headerEdits) {
    const before = adds ? getHeader(headers, name) : undefined;
    headers = withHeader(headers, name, before === undefined ? value : `${before}, ${value}`);
  }
  return headers;
}

function fetchOptions(settings: FetchOptions): FetchOptions {
  const options: FetchOptions = {};
  for (const name of FETCH_OPTIONS)
    if (settings[name] !== undefined) Object.assign(options, { [name]: settings[name] });
  // The worker would resolve it against its own URL.
  if (options.referrer) options.referrer = new URL(options.referrer, pageUrl()).href;
  return options;
}
