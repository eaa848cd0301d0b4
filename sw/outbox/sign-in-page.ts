import { mediaType } from '../http/media-type.js';
import { replyText } from '../http/reply-text.js';
import { isOk, type WireReply } from '../protocol/request.js';
import { isBelow } from './temp-ids.js';

/** As in `/login`, `/users/sign_in`, `/Account/LogOn`, `/wp-login.php`, `/session/new` and `/oauth2/authorize`. */
const SIGN_IN_PATH =
  /\/((wp-)?(log|sign)[-_]?[io]n(\.\w+)?([/;]|$)|(auth(orize|enticate)?|sso|sessions?\/new)\/?$)/i;
const SIGN_OUT_PATH = /\/(log|sign)[-_]?(out|off)\b/i;
/** A field for a new password belongs to a form that signs up or changes one. */
const PASSWORD_FIELD = /<input(?![^<>]*new-password)[^<>]*\stype\s*=\s*["']?password\b/i;

/**
 * Whether a request was redirected to a sign-in page. A redirect to the request's own path or below it is how a
 * server shows what it has saved, so `POST /wiki` may well end at `/wiki/login`, and `POST /account` at a page
 * with a password field.
 */
export function isSignInPage(reply: WireReply, requestUrl: string): boolean {
  if (!reply.redirected) return false;
  const [from, to] = [new URL(requestUrl).pathname, new URL(reply.url).pathname];
  if (to === from || (from !== '/' && isBelow(to, from)) || SIGN_OUT_PATH.test(from)) return false;
  return (
    SIGN_IN_PATH.test(to) ||
    // A PUT or DELETE keeps its method through a 302, so it gets no page, but the URL says where to come back to.
    (!isOk(reply) && [...new URL(reply.url).searchParams.values()].some((value) => value.includes(from))) ||
    (mediaType(reply.headers).includes('html') && PASSWORD_FIELD.test(replyText(reply)))
  );
}
