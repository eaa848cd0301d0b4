import type { CDPSession, Page } from '@playwright/test';

/** Bytes of live JavaScript objects after a collection. Buffers are left out. */
export interface Heaps {
  page: number;
  worker: number;
  /** The part of the worker's that is compiled code, which the engine adds to as functions grow hot. */
  workerCode: number;
}

interface Snapshot {
  snapshot: { meta: { node_fields: string[]; node_types: [string[]] } };
  nodes: number[];
}

/** Of the page, and of its origin's one service worker. */
export async function heapSizes(page: Page): Promise<Heaps> {
  const session = await page.context().newCDPSession(page);
  await session.send('HeapProfiler.collectGarbage');
  const { usedSize } = await session.send('Runtime.getHeapUsage');
  const { targetInfos } = await session.send('Target.getTargets');
  const origin = new URL(page.url()).origin;
  const sizes: Omit<Heaps, 'page'>[] = [];
  for (const { targetId, type, url } of targetInfos)
    if (type === 'service_worker' && url.startsWith(`${origin}/`))
      sizes.push(await workerHeap(session, targetId));
  await session.detach();
  const [largest] = sizes.sort((a, b) => b.worker - a.worker);
  if (!largest) throw new Error('No service worker is running');
  return { page: usedSize, ...largest };
}

/** Playwright offers no session for a worker, so its messages go through the page's. */
async function workerHeap(session: CDPSession, targetId: string): Promise<Omit<Heaps, 'page'>> {
  const { sessionId } = await session.send('Target.attachToTarget', { targetId, flatten: false });
  let text = '';
  let settle = (_reply: { error?: unknown; result: { usedSize: number } }): void => {};
  session.on('Target.receivedMessageFromTarget', (received) => {
    if (received.sessionId !== sessionId) return;
    const message = JSON.parse(received.message);
    if (message.method === 'HeapProfiler.addHeapSnapshotChunk') text += message.params.chunk;
    else if (message.id) settle(message);
  });
  const ask = (method: string): Promise<{ usedSize: number }> =>
    new Promise((resolve, reject) => {
      settle = ({ error, result }) => (error ? reject(error) : resolve(result));
      session
        .send('Target.sendMessageToTarget', { sessionId, message: JSON.stringify({ id: 1, method }) })
        .catch(reject);
    });
  await ask('HeapProfiler.collectGarbage');
  const { usedSize } = await ask('Runtime.getHeapUsage');
  await ask('HeapProfiler.takeHeapSnapshot');
  return { worker: usedSize, workerCode: codeBytes(JSON.parse(text)) };
}

function codeBytes({ snapshot: { meta }, nodes }: Snapshot): number {
  const fields = meta.node_fields;
  const [type, size] = [fields.indexOf('type'), fields.indexOf('self_size')];
  const code = meta.node_types[0].indexOf('code');
  let bytes = 0;
  for (let at = 0; at < nodes.length; at += fields.length)
    if (nodes[at + type] === code) bytes += nodes[at + size] ?? 0;
  return bytes;
}
