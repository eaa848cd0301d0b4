import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { multiplexes, trackRequest } from './connections.js';

beforeAll(() => void vi.useFakeTimers());
afterAll(() => void vi.useRealTimers());

const HTTP1 = { status: 200, statusText: 'OK', headers: [] };
const HTTP2 = { ...HTTP1, statusText: '' };
let hosts = 0;

/** A new host. Each request to it has 10 s for its headers. */
function host() {
  const origin = `https://host${hosts++}`;
  const timedOut = [];
  const requests = [];
  const send = (count) =>
    Array.from({ length: count }, () => {
      const number = requests.length;
      requests.push(
        trackRequest(`${origin}/a`, 10_000, () => {
          timedOut.push(number);
          requests[number].close();
        }),
      );
      return requests[number];
    });
  return { origin, timedOut, send };
}

function answer(requests, head) {
  for (const request of requests) {
    request.onHeaders(head);
    request.close();
  }
}

test.each([
  [HTTP1, false],
  [HTTP2, true],
  [{ ...HTTP2, headers: [['connection', 'keep-alive']] }, false],
  [{ ...HTTP1, redirected: true }, undefined],
  [{ ...HTTP2, status: 0 }, undefined],
])('after %j, whether the host multiplexes is %s', (head, expected) => {
  const { origin, send } = host();
  answer(send(1), head);
  expect(multiplexes(origin)).toBe(expected);
});

test.each([HTTP1, HTTP2])('a queue that moves six at a time times nothing out, with %j', (head) => {
  const { send, timedOut } = host();
  const requests = send(60);
  while (requests.length > 0) {
    vi.advanceTimersByTime(9000);
    answer(requests.splice(0, 6), head);
  }
  expect(timedOut).toEqual([]);
});

test('behind six open HTTP/1.1 bodies, the time counts only once one of them ends', () => {
  const { send, timedOut } = host();
  const streams = send(6);
  for (const stream of streams) stream.onHeaders(HTTP1);
  send(1);
  vi.advanceTimersByTime(3_600_000);
  streams[0].close();
  vi.advanceTimersByTime(9000);
  answer(send(1), HTTP1);
  expect(timedOut).toEqual([]);
  vi.advanceTimersByTime(1001);
  expect(timedOut).toEqual([6]);
});

test('on HTTP/2, neither open bodies nor later replies put a timeout off', () => {
  const { send, timedOut } = host();
  for (const stream of send(9)) stream.onHeaders(HTTP2);
  send(1);
  vi.advanceTimersByTime(9000);
  answer(send(1), HTTP2);
  vi.advanceTimersByTime(1001);
  expect(timedOut).toEqual([9]);
});

test.each([
  ['a body that has a limit', 10_000, []],
  ['an endless stream', false, ['stall']],
])('on a crowded HTTP/2 host, the last body waits a minute behind %s: %j', (_name, limit, expected) => {
  const requests = host().send(7);
  for (const request of requests) request.onHeaders(HTTP2);
  const errors = [];
  requests[6].watchRead(10_000, () => errors.push('stall'));
  for (let second = 0; second < 60; second++) {
    const cancel = requests[0].watchRead(limit, () => {});
    vi.advanceTimersByTime(1000);
    cancel();
  }
  expect(errors).toEqual(expected);
  vi.advanceTimersByTime(10_000);
  expect(errors).toEqual(['stall']);
});

test('a host that never answers times a whole burst out within twice the limit', () => {
  const { send, timedOut } = host();
  send(60);
  vi.advanceTimersByTime(10_001);
  expect(timedOut).toHaveLength(6);
  vi.advanceTimersByTime(10_001);
  expect(timedOut).toHaveLength(60);
});
