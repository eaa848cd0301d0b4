// The same 5,000 writes in 50 queues and in 5,000, on default options, while the server is down and once it is back.
import { ScriptedServer } from '../../support/server.js';
import type { Bench } from './part.js';
import { median, Samples, spread, table } from './samples.js';

const WRITES = 5000;
/** How many of each step make one sample. */
const BATCH = 50;
const STEPS = ['Enqueue into a new queue', 'Wake by the timer', 'Deliver'] as const;

/** Until `/up` is asked for, writes fail in the worker, which fills the outbox sooner than a failing server would. */
const WORKER = `
  let isUp = false;
  serve({ interceptors: [(chain) => {
    if (chain.request.url.endsWith('/up')) isUp = true;
    return isUp ? chain.proceed(chain.request) : Response.error();
  }] });`;

const PAGE = `
  self.http = createClient();
  self.add = (queue) => http.post('/w').body('x'.repeat(100)).enqueue({ queue });
  self.wake = () => http.get('/').spec.client.runtime().outbox.drain('timer');
  self.time = async (step) => {
    const start = performance.now();
    for (let done = 0; done < ${BATCH}; done++) await step();
    return (performance.now() - start) / ${BATCH};
  };
  self.timeEnqueues = async () => {
    const tickets = [];
    const ms = await time(async () => tickets.push(await add(crypto.randomUUID())));
    await Promise.all(tickets.map(({ id }) => http.outbox.discard(id)));
    return ms;
  };
  http.ready()`;

export async function compareQueues({ browser, rounds }: Bench): Promise<void> {
  const samples = new Samples();
  for (const queues of [50, WRITES]) {
    const column = `${queues} queues`;
    const server = await new ScriptedServer().start();
    server.keepAlive = true;
    server.worker(WORKER);
    server.on('*', 'done');
    const tab = await browser.open(`${server.origin}/`);
    await tab.evaluate(PAGE);
    await tab.evaluate(
      `Promise.all(Array.from({ length: ${WRITES} }, (_, index) => add(String(index % ${queues})))).then(wake)`,
    );
    for (let round = 0; round < rounds; round++) {
      samples.add(STEPS[0], column, await tab.evaluate<number>('timeEnqueues()'));
      samples.add(STEPS[1], column, await tab.evaluate<number>('wake().then(() => time(wake))'));
    }
    await tab.evaluate(`http.get('/up').toText()`);
    for (let round = 1; round <= rounds; round++) {
      const from = await server.arrival('/w', round * 2 * BATCH);
      const to = await server.arrival('/w', (round + 1) * 2 * BATCH);
      samples.add(STEPS[2], column, (to.at - from.at) / (2 * BATCH));
    }
    await tab.evaluate('http.identity.clear({ discardWrites: true })');
    await tab.close();
    await server.stop();
  }
  const verdicts = STEPS.map((name) => {
    const ratios = samples.ratios(name, `${WRITES} queues`, '50 queues');
    return [name, 'at most 1.5×', spread(ratios), median(ratios) <= 1.5 ? 'met' : 'missed'];
  });
  console.log(
    `${samples.toString()}\n\n${table(['Time at 5,000 against 50', 'Target', 'Measured', ''], verdicts)}\n`,
  );
}
