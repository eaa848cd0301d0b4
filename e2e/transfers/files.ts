// Bodies for the tests of transfers: their bytes, a server's part, and a page's.
import type { Page } from '@playwright/test';
import { createHash } from 'node:crypto';
import type { Script } from '../support/server.js';

export const SIZE = 300_000;
export const HALF = SIZE / 2;

/** Bytes that depend on the seed and never repeat, so that a wrong offset shows. */
export function bytesOf(seed: string, outputLength = SIZE): Buffer {
  return createHash('shake128', { outputLength }).update(seed).digest();
}

export function sha256(bytes: Uint8Array): string {
  return createHash('sha256').update(bytes).digest('hex');
}

/** Sends the start of a body, and leaves the rest to the test. */
export function begin(start: string | Buffer, headers = {}): Script {
  return ({ response }) =>
    void response.writeHead(200, { 'content-type': 'text/event-stream', ...headers }).write(start);
}

export interface FileOptions {
  /** In place of the ETag. */
  headers?: Record<string, string>;
  /** Goes silent at this offset. */
  holdAt?: number;
  /** The longest range that it sends. */
  most?: number;
  ignores?: 'range' | 'if-range';
  /** Announces no length. */
  isChunked?: boolean;
}

export function file(bytes: Buffer, options: FileOptions = {}): Script {
  const { headers = { etag: `"${sha256(bytes)}"` }, holdAt, most = Infinity, ignores, isChunked } = options;
  return ({ headers: asked, response }) => {
    const [, from, to] = /^bytes=(\d+)-(\d*)$/.exec(asked.range ?? '') ?? [];
    const isSame = [undefined, headers.etag, headers['last-modified']].includes(
      asked['if-range']?.toString(),
    );
    const isRange = from !== undefined && ignores !== 'range' && (isSame || ignores === 'if-range');
    const start = isRange ? Number(from) : 0;
    if (isRange && start >= bytes.length)
      return { status: 416, headers: { 'content-range': `bytes */${bytes.length}` } };
    const end = isRange ? Math.min(to ? Number(to) + 1 : Infinity, bytes.length, start + most) : bytes.length;
    response.writeHead(isRange ? 206 : 200, {
      'content-type': 'video/mp4',
      ...headers,
      ...(!isChunked && { 'content-length': end - start }),
      ...(isRange && { 'content-range': `bytes ${start}-${end - 1}/${bytes.length}` }),
    });
    response.write(bytes.subarray(start, holdAt ?? end));
    return holdAt === undefined ? void response.end() : undefined;
  };
}

/**
 * Gives the page `digest(blob)`, and `download(url, name, options)`, which resolves to the file's digest or the
 * error's name, and keeps its events in `progress[url]`. With `null` for a name, it downloads into `streams[url]`.
 */
export async function equip(opening: Page | Promise<Page>): Promise<Page> {
  const page = await opening;
  await page.evaluate(`
    window.progress = {};
    window.streams = {};
    window.digest = async (blob) => blob && io.ByteString.from(new Uint8Array(await blob.arrayBuffer()))
      .digest('SHA-256').then((hash) => hash.toHex());
    window.download = async (url, name = url, { request, ...options } = {}) => {
      const events = (progress[url] = []);
      const sink = (streams[url] = { chunks: [], state: 'open' });
      const target = name ?? new WritableStream({
        write: (chunk) => void sink.chunks.push(chunk),
        close: () => void (sink.state = 'closed'),
        abort: (error) => void (sink.state = error.name),
      });
      return http.get(url, { retry: { delay: 1 }, timeouts: { stall: false }, ...request })
        .toDownload(target, { onProgress: (event) => events.push(event), ...options })
        .then((file) => digest(file ?? new Blob(sink.chunks)), (error) => error.name);
    }; 0`);
  return page;
}

/** Waits until the page has heard of this many bytes. */
export async function reach(page: Page, url: string, loaded = HALF): Promise<void> {
  await page.waitForFunction(`progress[${JSON.stringify(url)}]?.at(-1)?.loaded === ${loaded}`, null, {
    polling: 10,
  });
}

/** Waits until this many bytes of the download are in storage. */
export async function stored(page: Page, name: string, loaded = HALF): Promise<void> {
  await page.evaluate(`(async () => {
    const isThere = ({ name, loaded }) => name === ${JSON.stringify(name)} && loaded === ${loaded};
    while (!(await http.downloads.list()).some(isThere)) await new Promise((resolve) => setTimeout(resolve, 20));
  })()`);
}
