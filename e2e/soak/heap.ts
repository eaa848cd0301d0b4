import type { Page } from '@playwright/test';

/** The bytes of live JavaScript objects in the page and in its origin's one service worker, after a collection. */
export async function heapSizes(page: Page): Promise<{ page: number; worker: number }> {
  const session = await page.context().newCDPSession(page);
  await session.send('HeapProfiler.collectGarbage');
  const { usedSize } = await session.send('Runtime.getHeapUsage');

  // Playwright offers no session for a worker, so its messages go through the page's.
  const { targetInfos } = await session.send('Target.getTargets');
  const origin = new URL(page.url()).origin;
  let lastId = 0;
  const sizes: number[] = [];
  for (const { targetId } of targetInfos.filter(
    ({ type, url }) => type === 'service_worker' && url.startsWith(`${origin}/`),
  )) {
    const { sessionId } = await session.send('Target.attachToTarget', { targetId, flatten: false });
    const ask = async (method: string): Promise<{ usedSize: number }> => {
      const id = ++lastId;
      const answer = new Promise<{ usedSize: number }>((resolve, reject) =>
        session.on('Target.receivedMessageFromTarget', ({ message }) => {
          const reply = JSON.parse(message);
          if (reply.id === id) (reply.error ? reject : resolve)(reply.error ?? reply.result);
        }),
      );
      await session.send('Target.sendMessageToTarget', {
        sessionId,
        message: JSON.stringify({ id, method }),
      });
      return answer;
    };
    await ask('HeapProfiler.collectGarbage');
    sizes.push((await ask('Runtime.getHeapUsage')).usedSize);
  }
  await session.detach();
  if (sizes.length === 0) throw new Error('No service worker is running');
  return { page: usedSize, worker: Math.max(...sizes) };
}
