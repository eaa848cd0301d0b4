// Fetch fails in the same way whether the server is down or the worker's Content Security Policy forbids the request.
// Only an event tells the two apart.
import { sleep } from '../primitives/time.js';

const MAX_REMEMBERED = 100;

/** The URLs that the policy has blocked. After a redirect it is the first URL, and a browser may give only an origin. */
const blocked = new Set<string>();
let isListening = false;

/** Call it before a fetch. Node has no such events, nor has WebKit in a worker. */
export function listenForViolations(): void {
  if (isListening || !('SecurityPolicyViolationEvent' in globalThis)) return;
  isListening = true;
  addEventListener('securitypolicyviolation', (event) => {
    // The event's name gives its type.
    const { blockedURI, disposition } = event as SecurityPolicyViolationEvent;
    if (blocked.size >= MAX_REMEMBERED) blocked.clear();
    if (disposition === 'enforce') blocked.add(blockedURI);
  });
}

/** Why a fetch of this URL has just failed. */
export async function explainFailure(url: string): Promise<string> {
  // Chromium rejects first, and sends the event in the next task.
  if (isListening) await sleep(0);
  return blocked.has(url.replace(/#.*/s, '')) || blocked.has(new URL(url).origin)
    ? "the worker's Content Security Policy forbids it. Allow the host in the connect-src that is sent with the " +
        "worker's script, and change the script, since a worker keeps the policy that it was installed with"
    : 'the server is unreachable, or CORS forbids it';
}
