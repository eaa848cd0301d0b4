// A bare DevTools connection. Playwright's would record every fetch, which would burden the peers' hits and not ours.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable, Writable } from 'node:stream';
import { ENGINES } from '../../engines/browsers.js';
import { TRUST_FLAG } from '../../support/tls.js';

type Send = <T>(method: string, params?: object, sessionId?: string) => Promise<T>;

export interface Tab {
  /** The value of the expression, awaited. */
  evaluate<T>(expression: string): Promise<T>;
  /** Stops every service worker. */
  stopWorkers(): Promise<void>;
  /** The milliseconds of processor time that the page's main thread has used. */
  mainThreadTime(): Promise<number>;
  close(): Promise<void>;
}

export interface Browser {
  version: string;
  open(url: string): Promise<Tab>;
  close(): Promise<void>;
}

/** Chromium on a fresh profile on disk. */
export async function startChromium(): Promise<Browser> {
  const program = ENGINES.Chromium.find();
  if (!program) throw new Error('No Chromium was found. `npm test` installs one, or says how');
  const folder = mkdtempSync(join(tmpdir(), 'wayhouse-bench-'));
  const [, ...flags] = ENGINES.Chromium.command(program, folder, 'about:blank');
  const unthrottled = ['--disable-renderer-backgrounding', '--disable-background-timer-throttling'];
  const child = spawn(program, ['--remote-debugging-pipe', TRUST_FLAG, ...unthrottled, ...flags], {
    stdio: ['ignore', 'ignore', 'ignore', 'pipe', 'pipe'],
  });
  const [, , , input, output] = child.stdio;
  if (!(input instanceof Writable && output instanceof Readable))
    throw new Error('Chromium has no DevTools pipe');
  const send = connect(input, output);
  return {
    version: (await send<{ product: string }>('Browser.getVersion')).product,
    open: (url) => openTab(send, url),
    async close() {
      void send('Browser.close');
      await once(child, 'exit');
      rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
    },
  };
}

function connect(input: Writable, output: Readable): Send {
  const waiting = new Map<number, (reply: { result: never; error?: { message: string } }) => void>();
  let lastId = 0;
  let partial = '';
  output.setEncoding('utf8').on('data', (text: string) => {
    const messages = (partial + text).split('\0');
    partial = messages.pop() ?? '';
    for (const reply of messages.map((message) => JSON.parse(message))) waiting.get(reply.id)?.(reply);
  });
  return (method, params, sessionId) =>
    new Promise((resolve, reject) => {
      waiting.set(++lastId, ({ result, error }) =>
        error ? reject(new Error(`${method}: ${error.message}`)) : resolve(result),
      );
      input.write(`${JSON.stringify({ id: lastId, method, params, sessionId })}\0`);
    });
}

async function openTab(send: Send, url: string): Promise<Tab> {
  const { targetId } = await send<{ targetId: string }>('Target.createTarget', {
    url: 'about:blank',
    newWindow: true,
  });
  const { sessionId } = await send<{ sessionId: string }>('Target.attachToTarget', {
    targetId,
    flatten: true,
  });
  const inTab = <T>(method: string, params?: object): Promise<T> => send<T>(method, params, sessionId);
  const evaluate = async <T>(expression: string): Promise<T> => {
    type Evaluation = { result: { value: T }; exceptionDetails?: { exception: { description: string } } };
    const { result, exceptionDetails } = await inTab<Evaluation>('Runtime.evaluate', {
      expression,
      awaitPromise: true,
      returnByValue: true,
    });
    if (exceptionDetails) throw new Error(`${expression}: ${exceptionDetails.exception.description}`);
    return result.value;
  };
  await inTab('Page.navigate', { url });
  await evaluate(
    `document.readyState === 'complete' || new Promise((resolve) => addEventListener('load', () => resolve()))`,
  );
  await inTab('Performance.enable');
  return {
    evaluate,
    async stopWorkers() {
      await inTab('ServiceWorker.enable');
      await inTab('ServiceWorker.stopAllWorkers');
      await inTab('ServiceWorker.disable');
    },
    async mainThreadTime() {
      const { metrics } = await inTab<{ metrics: { name: string; value: number }[] }>(
        'Performance.getMetrics',
      );
      return (metrics.find(({ name }) => name === 'ThreadTime')?.value ?? NaN) * 1000;
    },
    close: () => send('Target.closeTarget', { targetId }),
  };
}
