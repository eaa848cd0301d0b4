import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { sleep } from '../../sw/primitives/time.js';
import { createCall } from './call.js';
import { createScope } from './scope.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => {
  expect(vi.getTimerCount(), 'timers left').toBe(0);
  vi.useRealTimers();
});

/** A call whose runs take `ms` and give each outcome in turn, and then the last. */
function scripted(ms, ...outcomes) {
  const runs = [];
  const call = createCall(async (signal) => {
    const outcome = outcomes[Math.min(runs.push(signal), outcomes.length) - 1];
    await sleep(ms, signal);
    if (outcome instanceof Error) throw outcome;
    return outcome;
  });
  return { call, runs };
}

/** The value or the error's name, and the time that it took. */
async function timed(call) {
  const start = Date.now();
  const settled = Promise.resolve(call)
    .catch((error) => error.name ?? error)
    .then((outcome) => [outcome, Date.now() - start]);
  await vi.runAllTimersAsync();
  return settled;
}

const FAIL = new RangeError('failed');

test('a call is lazy, runs once, and its clone runs afresh', async () => {
  const { call, runs } = scripted(10, 'A', 'B');
  await vi.runAllTimersAsync();
  expect(runs).toHaveLength(0);
  expect(await timed(Promise.all([call, call, call.start()]))).toEqual([['A', 'A', 'A'], 10]);
  expect(await timed(call.clone())).toEqual(['B', 10]);
  expect(await call).toBe('A');
});

test('an operator on a call that has started sends nothing again, until it retries', async () => {
  const { call, runs } = scripted(10, FAIL, 'B');
  call.start();
  expect(await timed(call.orUndefined())).toEqual([undefined, 10]);
  expect(runs).toHaveLength(1);
  expect(await timed(call.retry(1))).toEqual(['B', 10]);
});

test('retry makes up to that many more attempts, while the test agrees', async () => {
  expect(await timed(scripted(10, FAIL, FAIL, 'C').call.retry(2, 100))).toEqual(['C', 230]);
  expect(await timed(scripted(10, FAIL).call.retry(2, 100))).toEqual(['RangeError', 230]);
  expect(
    await timed(scripted(10, FAIL, new TypeError()).call.retry(9, 0, (error) => error === FAIL)),
  ).toEqual(['TypeError', expect.any(Number)]);
});

test('an operator acts only on what stands before it', async () => {
  const { call, runs } = scripted(10, 'A');
  expect(await timed(call.retry(3).map(() => Promise.reject(FAIL)))).toEqual(['RangeError', 10]);
  expect(runs).toHaveLength(1);
});

test('timeout before retry limits each attempt, and after it the whole', async () => {
  const each = scripted(100, 'A');
  expect(await timed(each.call.timeout(50).retry(2, 5))).toEqual(['TimeoutError', 160]);
  expect(each.runs.map(({ aborted }) => aborted)).toEqual([true, true, true]);
  const whole = scripted(100, 'A');
  expect(await timed(whole.call.retry(2, 5).timeout(50))).toEqual(['TimeoutError', 50]);
  expect(whole.runs.map(({ aborted }) => aborted)).toEqual([true]);
});

test('a start delay counts toward a timeout after it, and not one before it', async () => {
  const { call, runs } = scripted(10, 'A');
  expect(await timed(call.startDelay(2000).timeout(1000))).toEqual(['TimeoutError', 1000]);
  expect(runs).toHaveLength(0);
  expect(await timed(call.timeout(1000).startDelay(2000).delay(5))).toEqual(['A', 2015]);
});

test('repeat runs that many times in all, or until it is stopped, and iteration yields each value', async () => {
  const collect = async (call) => {
    const values = [];
    for await (const value of call) if (values.push(value) === 4) break;
    return [values, await call];
  };
  expect(await timed(collect(scripted(10, 1, 2, 3, 4).call.repeat(3, 100)))).toEqual([[[1, 2, 3], 3], 230]);
  expect(await timed(scripted(10, 1, 2, 3).call.repeat(9, 100, (value) => value === 2))).toEqual([2, 120]);
  expect(await timed(collect(scripted(10, 1).call.repeat(Infinity, 100)))).toEqual([[[1, 1, 1, 1], 1], 340]);
});

const GUARDED = {
  retry: (call) => call.retry(5, 10),
  repeat: (call) => call.repeat(5, 10),
  onErrorReturn: (call) => call.onErrorReturn(() => 'swallowed'),
  onErrorReturnItem: (call) => call.onErrorReturnItem('swallowed'),
  orUndefined: (call) => call.orUndefined(),
  toResult: (call) => call.toResult(),
  'timeout and retry': (call) => call.timeout(500).retry(5),
};

test.each(Object.keys(GUARDED))('%s neither swallows nor retries a cancel', async (name) => {
  const { call, runs } = scripted(100, 'A');
  const guarded = call.pipe(GUARDED[name]);
  setTimeout(() => guarded.cancel('my reason'), 30);
  expect(await timed(guarded)).toEqual(['my reason', 30]);
  expect(runs.map(({ aborted }) => aborted)).toEqual([true]);
  const cancelledElsewhere = scripted(10, new DOMException('', 'AbortError'));
  expect(await timed(cancelledElsewhere.call.pipe(GUARDED[name]))).toEqual(['AbortError', 10]);
});

test("a cancel rejects at once while a user's function hangs, and before the start runs nothing", async () => {
  const hanging = scripted(10, 'A').call.map(() => new Promise(() => {}));
  setTimeout(() => hanging.cancel(), 30);
  expect(await timed(hanging)).toEqual(['AbortError', 30]);
  const { call, runs } = scripted(10, 'A');
  call.cancel();
  expect([await timed(call), await timed(call.map(String)), runs.length]).toEqual([
    ['AbortError', 0],
    ['AbortError', 0],
    0,
  ]);
});

test('failures become values where that is asked for', async () => {
  const { call } = scripted(0, FAIL);
  const calls = [
    call.toResult(),
    scripted(0, 1).call.toResult(),
    call.orUndefined(),
    call.onErrorReturn((error) => error.message),
  ];
  expect((await timed(Promise.all(calls)))[0]).toEqual([
    { ok: false, error: FAIL },
    { ok: true, value: 1 },
    undefined,
    'failed',
  ]);
});

test('onStart and onEach run for each attempt and value before them', async () => {
  const log = [];
  const { call } = scripted(1, FAIL, 'B');
  await timed(
    call
      .onStart(() => log.push('start'))
      .retry()
      .onEach((value) => log.push(value))
      .repeat(2),
  );
  expect(log).toEqual(['start', 'start', 'B', 'start', 'B']);
});

test('list operators leave the list as it was', async () => {
  const list = Object.freeze([
    { n: 3, k: 'a' },
    { n: null, k: 'b' },
    { n: 10, k: 'a' },
    { n: 2, k: 'c' },
  ]);
  const call = createCall(async () => list);
  const numbers = async (changed) => (await changed).map(({ n }) => n);
  expect(await numbers(call.sortBy(({ n }) => n))).toEqual([2, 3, 10, null]);
  expect(await numbers(call.sortBy(({ k }) => k, 'desc'))).toEqual([2, null, 3, 10]);
  expect(await numbers(call.distinctBy(({ k }) => k).take(2))).toEqual([3, null]);
  expect(await numbers(call.filter(({ n }) => n).slice(1, -1))).toEqual([10]);
  await expect(createCall(async () => 'text').take(1)).rejects.toThrow(/take needs an array/);
});

test("a user's operator can run a call again and pass the cancel on", async () => {
  const orElse = (other) => (call) => createCall(() => call.clone()).onErrorReturn(() => other);
  expect(await timed(scripted(10, FAIL).call.pipe(orElse(scripted(10, 'B').call)))).toEqual(['B', 20]);
  const { call, runs } = scripted(100, 'A');
  expect(await timed(createCall(() => call).timeout(5))).toEqual(['TimeoutError', 5]);
  expect(runs[0].aborted).toBe(true);
});

test.each([
  ['times', (call) => call.retry(-1)],
  ['times', (call) => call.repeat(0)],
  ['period', (call) => call.retry(1, NaN)],
  ['timeout', (call) => call.timeout(-1)],
  ['delay', (call) => call.delay('5')],
  ['map', (call) => call.map()],
  ['order', (call) => call.sortBy(String, 'up')],
])('a bad %s is refused by name', (name, misuse) => {
  expect(() => misuse(scripted(0, 1).call)).toThrow(new RegExp(`^${name} must`));
});

test('disposing of a scope cancels its calls, also later ones', async () => {
  const scope = createScope();
  setTimeout(() => scope[Symbol.dispose](), 30);
  expect(await timed(scope.run(scripted(100, 'A').call))).toEqual(['AbortError', 30]);
  const late = scripted(10, 'A');
  expect([await timed(scope.run(late.call)), late.runs.length]).toEqual([['AbortError', 0], 0]);
});

test("one failure in a group cancels the rest, and not the scope's other calls", async () => {
  const scope = createScope();
  const slow = scripted(100, 'A');
  const outside = scope.run(scripted(50, 'C').call);
  expect(await timed(scope.all([slow.call, scripted(10, FAIL).call]))).toEqual(['RangeError', 10]);
  expect([slow.runs[0].aborted, await outside]).toEqual([true, 'C']);
  expect(await timed(scope.all([scripted(10, 1).call, scripted(20, 2).call]))).toEqual([[1, 2], 20]);
});

test('a timeout does not count the time of what stands after it', async () => {
  const { call } = scripted(30, 'a');
  expect(await timed(call.timeout(50).delay(100))).toEqual(['a', 130]);
  expect(await timed(call.repeat(2).timeout(70).delay(100))).toEqual(['a', expect.closeTo(260, -1)]);
  expect((await timed(call.repeat(3).timeout(70).delay(100)))[0]).toBe('TimeoutError');
});
