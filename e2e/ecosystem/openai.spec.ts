import { setTimeout as sleep } from 'node:timers/promises';
import { expect, HOLD, test, viteConfig } from '../build/fixtures.js';
import { filesShown } from '../support/code-blocks.js';

const PATH = '/api/openai/chat/completions';
const chunk = (content) => `data: ${JSON.stringify({ choices: [{ delta: { content } }] })}\n\n`;

test('openai gets an answer that takes 15 s from one POST, and a streamed one as it is written', async ({
  app,
  page,
  server,
}) => {
  test.slow();
  app.write({
    ...filesShown('docs/recipes.md', 'openai'),
    'vite.config.ts': viteConfig(),
    'src/main.ts': `import { openai } from './api';
      window.ask = (stream) => openai.chat.completions.create({ model: 'any', messages: [], stream });`,
  });
  await app.deploy(server);
  server.on(PATH, () => sleep(15_000, { json: { id: 'slow' } }), HOLD);
  await page.goto(server.origin);
  const slow = page.evaluate(() => ask(false));
  await server.arrival(PATH);

  const opening = page.evaluate(async () => void (window.chunks = (await ask(true))[Symbol.asyncIterator]()));
  const { response, closed } = await server.arrival(PATH, 2);
  response.writeHead(200, { 'content-type': 'text/event-stream' }).write(chunk('A'));
  await opening;
  const next = () => page.evaluate(async () => (await chunks.next()).value.choices[0].delta.content);
  expect(await next()).toBe('A');
  response.write(chunk('B'));
  expect(await next()).toBe('B');
  await page.evaluate(() => chunks.return());
  await closed;

  expect(await slow).toEqual({ id: 'slow' });
  expect(server.seen(PATH)).toHaveLength(2);
});
