import { after } from '../primitives/time.js';
import type { ShellFile } from './build.js';

/** How long a download may go without a byte. */
const STALL = 20_000;

/** Why a reply is not the file. Many hosts answer for a missing script with status 200 and the app's page. */
export function faultOf({ url }: ShellFile, response: Response): string | undefined {
  if (!response.ok) return `was answered with ${response.status}`;
  const isPage = !/\.(?!html?$)[a-z]\w*$/i.test(new URL(url).pathname);
  const isHtml = /^text\/html/i.test(response.headers.get('content-type') ?? '');
  return isHtml && !isPage ? 'came as text/html' : undefined;
}

/** Gives the whole file, in a form that can answer any request for it. */
export async function download(file: ShellFile): Promise<Response> {
  const { response, body } = await fetchWhole(file.url).catch((cause: unknown) => {
    throw new Error(`${file.url} could not be fetched`, { cause });
  });
  const fault = faultOf(file, response);
  if (fault) throw new Error(`${file.url} ${fault}`);
  if (file.marker !== undefined && !(await body.text()).includes(file.marker)) {
    throw new Error(`${file.url} is not the page of this build`);
  }
  const headers = new Headers(response.headers);
  for (const name of ['vary', 'content-encoding', 'content-length']) headers.delete(name);
  // A new Response has no record of a redirect, for which a navigation would refuse it.
  return new Response(body, { headers });
}

async function fetchWhole(url: string): Promise<{ response: Response; body: Blob }> {
  const controller = new AbortController();
  const watch = (): (() => void) => after(STALL, () => controller.abort());
  let stopWatching = watch();
  try {
    const response = await fetch(url, { cache: 'no-cache', priority: 'low', signal: controller.signal });
    const reader = response.body?.getReader();
    const chunks: BlobPart[] = [];
    for (let next = await reader?.read(); next && !next.done; next = await reader?.read()) {
      chunks.push(next.value);
      stopWatching();
      stopWatching = watch();
    }
    return { response, body: new Blob(chunks) };
  } finally {
    stopWatching();
  }
}
