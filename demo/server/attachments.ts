import { createReadStream } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { LIMITS, type Attachment } from '../contract.js';
import { readBody, Refusal } from './messages.js';

/** Bytes a millisecond. Loopback is too fast for a progress bar to be seen. */
const UPLOAD_SPEED = 2000;
const DOWNLOAD_SPEED = 1000;

export function receiveAttachment(request: IncomingMessage): Promise<Buffer> {
  return readBody(request, LIMITS.attachmentBytes, (bytes) => sleep(bytes / UPLOAD_SPEED));
}

/** Whatever the file holds, a browser saves it and never shows it. */
export async function sendAttachment(
  request: IncomingMessage,
  response: ServerResponse,
  { bytes, sha256 }: Attachment,
  path: string,
): Promise<void> {
  const etag = `"${sha256}"`;
  const { range = '', 'if-range': ifRange = etag } = request.headers;
  const part = ifRange === etag ? parseRange(range, bytes) : undefined;
  if (part && part.start >= bytes) {
    response.setHeader('content-range', `bytes */${bytes}`);
    throw new Refusal(416, 'The range lies outside the file');
  }
  response.writeHead(part ? 206 : 200, {
    'content-type': 'application/octet-stream',
    'content-disposition': 'attachment',
    'content-security-policy': "default-src 'none'; sandbox",
    'content-length': part ? part.end - part.start + 1 : bytes,
    ...(part && { 'content-range': `bytes ${part.start}-${part.end}/${bytes}` }),
    'accept-ranges': 'bytes',
    etag,
  });
  await pipeline(async function* () {
    for await (const chunk of createReadStream(path, part)) {
      yield chunk;
      await sleep(chunk.length / DOWNLOAD_SPEED);
    }
  }, response);
}

/** One range of bytes. Any other `Range` is ignored, as RFC 9110 section 14.2 allows. */
function parseRange(header: string, size: number): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header) ?? [];
  if (!first) return last ? { start: Math.max(0, size - Number(last)), end: size - 1 } : undefined;
  if (last && Number(last) < Number(first)) return undefined;
  return { start: Number(first), end: Math.min(last ? Number(last) : Infinity, size - 1) };
}
