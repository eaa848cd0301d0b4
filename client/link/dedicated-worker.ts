import { within } from '../../sw/primitives/time.js';
import { SetupError } from '../../sw/protocol/errors.js';
import { WORKER_NAME_PREFIX } from '../../sw/protocol/messages.js';
import { handshake, type WorkerPort } from './handshake.js';
import { LAST_HOP } from './last-hop.js';
import { scriptOf, type WorkerAddress } from './worker-address.js';

/** Runs the script as a dedicated Worker. As the last resort, it is also where a failure gets its diagnosis. */
export async function connectDedicatedWorker(
  address: WorkerAddress,
  type: WorkerType = 'classic',
): Promise<WorkerPort> {
  const { script, scope } = address;
  let worker: Worker | null = null;
  let cause: unknown;
  try {
    const started = (worker = new Worker(scriptOf(address), {
      type,
      name: WORKER_NAME_PREFIX + new URL(scope).pathname,
    }));
    const opened = await new Promise<WorkerPort | undefined>((resolve, reject) => {
      started.onerror = (event) => {
        event.preventDefault();
        reject(new Error(event.message || 'The script did not load'));
      };
      handshake('worker', () => worker).then(resolve, reject);
    });
    started.onerror = null;
    if (opened) return opened;
  } catch (error) {
    cause = error;
  }
  worker?.terminate();
  worker = null;
  throw new SetupError(`The worker ${await diagnose(script, cause)}`, { url: script, cause });
}

async function diagnose(script: string, cause: unknown): Promise<string> {
  const fix = 'Serve the script at this URL, or correct the `worker` option';
  if (new URL(script).origin !== location.origin) return `must be on the page's origin. ${fix}`;
  if (String(cause).includes('Trusted'))
    return 'URL was refused, since the page enforces Trusted Types. Pass a TrustedScriptURL as `worker`';
  // The failure to fetch it is the diagnosis.
  const response = await within(
    3000,
    fetch(script, { cache: 'no-store', ...{ [LAST_HOP]: true } }).catch(() => undefined),
  );
  const type = response?.headers.get('content-type') ?? 'no type';
  if (!response) return 'script could not be fetched. It has to be loaded once with the server in reach';
  if (!response.ok) return `script was answered with ${response.status}. ${fix}`;
  if (!/script/i.test(type))
    return `script came as ${type}, not JavaScript, which is likely a fallback page. ${fix}`;
  return cause instanceof Error
    ? `script failed: ${cause.message}. Mend that error, bundle the script's imports, and check that CSP's worker-src allows it`
    : 'does not answer. Its script must call serve() from "wayhouse/sw", in a version no older than the page\'s';
}
