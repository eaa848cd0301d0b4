// Where `createFetch` follows the platform's fetch, and `http.fetch` keeps the client's own ways.
import { NetworkError, WorkerLostError } from '../../sw/protocol/errors.js';
import { respond } from './fetch.js';
import type { RequestSpec } from '../request/spec.js';
import type { OpenReply } from '../streams/open-stream.js';

const POLICY =
  /^(no-referrer(-when-downgrade)?|same-origin|(strict-)?origin(-when-cross-origin)?|unsafe-url)$/;

export async function sendPlainly(spec: RequestSpec): Promise<Response> {
  const [signal] = spec.signals;
  const withPlainErrors = (reply: OpenReply): OpenReply => ({
    ...reply,
    // An abort fails a body that has all come too, unless it is empty.
    whole: signal && reply.whole?.byteLength ? undefined : reply.whole,
    next: async () => {
      signal?.throwIfAborted();
      const chunk = await reply.next().catch(asFetchFails);
      // Equal replies in one message share a buffer, and a stream takes its chunks' away.
      return reply.whole ? chunk?.slice() : chunk;
    },
  });
  const traits = { ...spec.traits, isPlainFetch: true };
  const response = await respond({ ...spec, traits }, withPlainErrors).catch(asFetchFails);
  const isMiss = spec.settings.fetchCache === 'only-if-cached' && response.status === 504;
  if (isMiss) throw new TypeError('Failed to fetch');
  return response;
}

/** Libraries know a network failure by its exact class and by Chromium's words. */
function asFetchFails(cause: unknown): never {
  const isNetworkFailure = cause instanceof NetworkError || cause instanceof WorkerLostError;
  throw isNetworkFailure ? new TypeError('Failed to fetch', { cause }) : cause;
}

/** The request leaves from the worker, which would name its own script and knows nothing of the page's `<meta>`. */
export function withPageReferrer(spec: RequestSpec): RequestSpec {
  if (typeof document === 'undefined') return spec;
  const { referrer = 'about:client', referrerPolicy } = spec.settings;
  const metas = document.querySelectorAll<HTMLMetaElement>('meta[name=referrer i]');
  const policies = Array.from(metas, ({ content }) => content.toLowerCase().replace('never', 'no-referrer'));
  // The pattern allows only the names of policies.
  const pagePolicy = policies.filter((policy) => POLICY.test(policy)).pop() as ReferrerPolicy | undefined;
  const settings = {
    ...spec.settings,
    referrer: referrer === 'about:client' ? location.href : referrer,
    referrerPolicy: referrerPolicy || pagePolicy,
  };
  return { ...spec, settings };
}
