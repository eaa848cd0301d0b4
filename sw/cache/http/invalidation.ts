import { getHeader } from '../../primitives/header-list.js';
import type { ReplyHead, WireRequest } from '../../protocol/request.js';

const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS', 'QUERY'];

/** The URLs whose entries a request has put out of date (RFC 9111 section 4.4). They all have its origin. */
export function outdatedUrls(request: Pick<WireRequest, 'method' | 'url'>, reply: ReplyHead): string[] {
  // A redirect is a success whatever it led to, and an opaque reply may be one.
  if (SAFE_METHODS.includes(request.method) || (reply.status >= 400 && !reply.redirected)) return [];
  const { origin } = new URL(request.url);
  const base = reply.url || request.url;
  const named = ['location', 'content-location'].flatMap((name) => getHeader(reply.headers, name) ?? []);
  const urls = [request.url, base, ...named].flatMap((reference) => {
    try {
      const url = new URL(reference, base);
      url.hash = '';
      return url.origin === origin ? url.href : [];
    } catch {
      // What is no URL names no entry.
      return [];
    }
  });
  return [...new Set(urls)];
}
