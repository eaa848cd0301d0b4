import { isAfterSignOut } from '../identity/credentials-stage.js';
import type { CurrentIdentity, Identities } from '../identity/identity.js';
import { toPlatformRequest, toPlatformResponse } from '../interceptors/platform.js';
import { follow, untilAborted } from '../primitives/abort.js';
import { getHeader } from '../primitives/header-list.js';
import { withLock } from '../primitives/lock.js';
import { after, stamp } from '../primitives/time.js';
import { NetworkError, TimeoutError } from '../protocol/errors.js';
import type { WireRequest } from '../protocol/request.js';
import { discard, isWhole, type Identity, type Reply, type Stage } from '../stage/stage.js';
import { applyHeaders, Renewals, type Renewal } from './renewals.js';

export interface Challenge {
  /** The request that got the 401. */
  request: Request;
  response: Response;
  identity: CurrentIdentity;
  /** Aborts when the authenticator has taken 30 s, or the person has left. */
  signal: AbortSignal;
}

/**
 * Answers a 401, once for all the calls that got one. It resolves to the headers to try again with (`{}` if it
 * renewed a cookie), or to nothing to give up. It throws when it cannot tell yet, as on a 503, and a queued write
 * is then tried again. Use plain `fetch` inside it.
 */
export type Authenticator = (
  challenge: Challenge,
) => HeadersInit | undefined | Promise<HeadersInit | undefined>;

const MAX_RENEWAL_TIME = 30_000;
/** One more try with a token that was renewed earlier, and one with a new token. */
const MAX_FOLLOW_UPS = 2;

/** Stands above the dispatcher, so that a refresh holds no slot. */
export function authStage(authenticator: Authenticator, identities: Identities, scope: string): Stage {
  const renewals = new Renewals();
  const running = new Map<string, Promise<unknown>>();

  async function renew(
    realm: string,
    request: WireRequest,
    reply: Reply,
    identity: Identity,
  ): Promise<Renewal> {
    const controller = new AbortController();
    const { signal } = controller;
    const { method, url } = request;
    // A refresh that went on could set the cookie of the person who has left.
    const stopFollowing = follow(identity.left, controller);
    const cancelTimeout = after(MAX_RENEWAL_TIME, () =>
      controller.abort(
        new TimeoutError(`The authenticator took over ${MAX_RENEWAL_TIME} ms`, {
          method,
          url,
          phase: 'total',
        }),
      ),
    );
    const authenticate = async (): Promise<Renewal['fresh']> => {
      // Another engine may have spent the refresh token while this one waited for the lock.
      if ((await identities.reload()).epoch !== identity.epoch) return undefined;
      const response = toPlatformResponse(isWhole(reply) ? reply : { ...reply, body: new ArrayBuffer(0) });
      const challenge = {
        request: toPlatformRequest(request),
        response,
        identity: identities.view(identity),
        signal,
      };
      const headers = await untilAborted(authenticator(challenge), signal);
      const fresh = headers ? [...new Headers(headers)] : undefined;
      const { credentials } = identities.latest;
      if (fresh?.length && credentials?.origin === new URL(url).origin) {
        const renewed = { ...credentials, headers: applyHeaders(credentials.headers, fresh) };
        // If it cannot be stored it still holds in this worker.
        await identities.amend(identity, { credentials: renewed }).catch(() => {});
      }
      return fresh;
    };
    const outcome = await withLock(`wayhouse:auth:${scope}:${realm}`, signal, authenticate).then(
      (fresh) => ({ fresh }),
      (error: unknown) => ({ fresh: undefined, failure: { error } }),
    );
    cancelTimeout();
    stopFollowing();
    const renewal = { realm, refused: request.headers, ...outcome, finishedAt: stamp() };
    renewals.add(renewal);
    return renewal;
  }

  async function renewalFor(request: WireRequest, reply: Reply, identity: Identity): Promise<Renewal> {
    const realm = `${new URL(request.url).origin} ${identity.epoch}`;
    while (running.has(realm)) await running.get(realm);
    const known = renewals.find(realm, request.headers, reply.requestedAt);
    if (known) return known;
    const renewal = renew(realm, request, reply, identity).finally(() => running.delete(realm));
    running.set(realm, renewal);
    return renewal;
  }

  return async (original, call, next) => {
    if (isAfterSignOut(original, call.identity)) return next(original, call);
    let request = original;
    let reply = await next(request, call);
    for (let followUps = 0; followUps < MAX_FOLLOW_UPS && isChallenge(request, reply); followUps++) {
      const { fresh, failure, finishedAt } = await untilAborted(
        renewalFor(request, reply, call.identity),
        call.signal,
      );
      if (!fresh && !failure) break;
      discard(reply);
      if (!fresh) throw failureFor(request, failure?.error);
      const isNew = finishedAt > reply.requestedAt;
      request = { ...request, headers: applyHeaders(request.headers, fresh) };
      call.trace?.({ type: 'retry', delay: 0, reason: '401' });
      reply = await next(request, call);
      if (isNew) break;
    }
    return reply;
  };
}

/** The authenticator's `fetch` fails with a `TypeError`. As a network error, it is retried and the cache can stand in. */
function failureFor({ method, url }: WireRequest, cause: unknown): unknown {
  return cause instanceof TypeError
    ? new NetworkError('The authenticator failed', { method, url, cause })
    : cause;
}

/** A 401 from a stranger, who was sent no credentials or was reached by a redirect, must not be answered with ours. */
function isChallenge({ url, foreign, headers, init }: WireRequest, reply: Reply): boolean {
  return (
    reply.status === 401 &&
    (!reply.redirected || new URL(reply.url).origin === new URL(url).origin) &&
    (!foreign || init.credentials === 'include' || getHeader(headers, 'authorization') !== undefined)
  );
}
