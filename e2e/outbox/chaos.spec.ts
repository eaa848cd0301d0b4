// CHAOS=full runs the long form, and CHAOS_SEED another course of faults.
import { seededRandom } from '../soak/model.js';
import { expect, killWorker, RESET, test } from '../support/fixtures.js';
import { flush, listed } from './steps.js';

const WRITES = process.env.CHAOS === 'full' ? 1000 : 100;
const SEED = Number(process.env.CHAOS_SEED ?? 5);
const QUEUES = ['notes', 'photos', 'likes'];
const BURST = 10;

/** Gives whole numbers below a bound. */
function dice(seed) {
  const random = seededRandom(seed);
  return (bound) => Math.floor(random() * bound);
}

/** A server that honours the key, and fails before or after it has applied a write. */
function unreliableApi(roll, note) {
  const keys = new Set();
  const applied = Object.fromEntries(QUEUES.map((queue) => [queue, []]));
  const answer = ({ headers, body }) => {
    const fault = ['503', 'reset before applying', 'reset after applying'][roll(20)];
    if (fault) note(fault);
    if (fault === '503') return { status: 503 };
    if (fault === 'reset before applying') return RESET;
    const { queue, number } = JSON.parse(body);
    if (keys.has(headers['idempotency-key'])) note('repeat');
    else applied[queue].push(number);
    keys.add(headers['idempotency-key']);
    return fault ? RESET : 'done';
  };
  return { applied, answer };
}

test(`${WRITES} writes from two tabs are applied once and in order, through kills, reloads and outages`, async ({
  open,
  server,
  context,
}) => {
  test.setTimeout(60_000 + WRITES * 500);
  const tally = {};
  const note = (name) => (tally[name] = (tally[name] ?? 0) + 1);
  const roll = dice(SEED);
  const api = unreliableApi(dice(SEED + 1), note);
  server.on('/w', api.answer);
  const pages = [await open({ worker: 'serve({ outbox: { delay: 10, maxDelay: 100 } })' }), await open()];
  const made = Object.fromEntries(QUEUES.map((queue) => [queue, []]));
  const enqueueBurst = async () => {
    const count = Object.values(made).flat().length;
    const writes = Array.from({ length: BURST }, (_, index) => ({
      queue: QUEUES[roll(3)],
      number: count + index,
    }));
    for (const { queue, number } of writes) made[queue].push(number);
    await pages[roll(2)].evaluate(async (given) => {
      await Promise.all(given.map((it) => http.post('/w').json(it).enqueue({ queue: it.queue })));
    }, writes);
  };

  // Each takes in one burst of writes.
  const faults = {
    'kill while storing': () => Promise.all([enqueueBurst(), killWorker(pages[roll(2)])]),
    'kill while sending': () => enqueueBurst().then(() => killWorker(pages[roll(2)])),
    reload: () => enqueueBurst().then(() => open({ page: pages[roll(2)] })),
    'offline spell': async () => {
      await context.setOffline(true);
      await enqueueBurst();
      await context.setOffline(false);
    },
    'flush in both tabs': () => enqueueBurst().then(() => Promise.all(pages.map(flush))),
  };
  let deck = [];
  for (let round = 0; round < WRITES / BURST; round++) {
    if (deck.length === 0) deck = Object.keys(faults);
    const [name] = deck.splice(roll(deck.length), 1);
    note(name);
    await faults[name]();
  }

  await expect
    .poll(() => Object.values(api.applied).flat().length, { timeout: 15_000 + WRITES * 100 })
    .toBeGreaterThanOrEqual(WRITES);
  await listed(pages[0]);
  expect(api.applied).toEqual(made);
  expect(await pages[1].evaluate(async () => (await http.outbox.results()).length)).toBe(WRITES);
  expect(tally.repeat).toBeGreaterThan(0);
  if (process.env.CHAOS) console.log({ seed: SEED, requests: server.requests.length, ...tally });
});
