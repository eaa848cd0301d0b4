import { onAbort } from '../../sw/primitives/abort.js';
import { leastLength } from '../../sw/primitives/body-length.js';
import { after } from '../../sw/primitives/time.js';
import { cutShort, NetworkError, replyTooLarge, timedOut } from '../../sw/protocol/errors.js';
import type { UploadLimits } from '../../sw/protocol/operations.js';
import { byteSize, type FetchOptions, type WireReply, type WireRequest } from '../../sw/protocol/request.js';
import type { ProgressMeter } from './progress-meter.js';

/** What XHR does for each of fetch's options. It has no way to do anything else. */
const XHR_OPTIONS: Record<string, unknown[]> = {
  credentials: ['same-origin', 'include'],
  integrity: [''],
  keepalive: [false],
  mode: ['cors'],
  redirect: ['follow'],
  referrer: ['about:client'],
  referrerPolicy: [''],
} satisfies Record<keyof FetchOptions, unknown[]>;

/** Asking for progress must not change what is sent. */
export function checkUploadOptions(init: FetchOptions): void {
  for (const [name, value] of Object.entries(init)) {
    if (value !== undefined && !XHR_OPTIONS[name]?.includes(value))
      throw new TypeError(`Upload progress cannot be combined with this \`${name}\` option`);
  }
}

/** One attempt, made in the page because only XMLHttpRequest can observe an upload, and a worker has none. */
export function upload(
  request: WireRequest,
  limits: UploadLimits,
  meter: ProgressMeter,
  signal: AbortSignal,
): Promise<WireReply> {
  const { method, url, headers, body } = request;
  // An interceptor may have changed them.
  checkUploadOptions(request.init);
  const xhr = new XMLHttpRequest();
  let cancelTimeout = (): void => {};
  return new Promise<WireReply>((resolve, reject) => {
    const fail = (error: unknown): void => {
      reject(error);
      xhr.abort();
    };
    const expect = (phase: 'headers' | 'stall'): void => {
      cancelTimeout();
      cancelTimeout = after(limits[phase], () => fail(timedOut(phase, Number(limits[phase]), request)));
    };
    xhr.upload.onprogress = ({ loaded }) => {
      if (xhr.readyState < xhr.HEADERS_RECEIVED) expect('headers');
      meter.advance(loaded);
    };
    xhr.upload.onload = () => meter.finish(byteSize(body));
    xhr.onreadystatechange = () => xhr.readyState === xhr.HEADERS_RECEIVED && expect('stall');
    xhr.onprogress = ({ loaded }) =>
      loaded > limits.maxBodyBytes ? fail(replyTooLarge(limits.maxBodyBytes, request)) : expect('stall');
    xhr.onerror = xhr.onabort = () => reject(new NetworkError('Failed to upload', { method, url }));
    xhr.onload = () => {
      const reply = toReply(xhr, url);
      if (reply.body.byteLength < leastLength(reply)) reject(cutShort(request));
      else resolve(reply);
    };
    xhr.open(method, url);
    xhr.responseType = 'arraybuffer';
    xhr.withCredentials = request.init.credentials === 'include';
    for (const [name, value] of headers) xhr.setRequestHeader(name, value);
    meter.restart(0, byteSize(body));
    expect('headers');
    xhr.send(body);
    onAbort(signal, fail);
  }).finally(() => cancelTimeout());
}

function toReply(xhr: XMLHttpRequest, requested: string): WireReply {
  const { status, statusText, responseURL: url } = xhr;
  const lines = xhr.getAllResponseHeaders().matchAll(/^([^:\r\n]+): ?(.*)/gm);
  return {
    status,
    statusText,
    headers: Array.from(lines, ([, name = '', value = '']) => [name.toLowerCase(), value]),
    url,
    redirected: url !== requested,
    type: url.startsWith(`${location.origin}/`) ? 'basic' : 'cors',
    source: 'network',
    receivedAt: Date.now(),
    body: xhr.response ?? new ArrayBuffer(0),
  };
}
