import { buildSchema } from 'graphql';
import { createHandler } from 'graphql-http';
import { expect, test, viteConfig } from '../build/fixtures.js';
import { filesShown } from '../support/code-blocks.js';
import { RESET } from '../support/server.js';

const SCHEMA = buildSchema(`
  type Card { id: ID!, title: String! }
  type Query { cards: [Card!]! }
  type Mutation { add(title: String!): Card!, rename(id: ID!, title: String!): Boolean }`);

test('the recipe edits offline over a real GraphQL server', async ({ app, page, server }) => {
  const cards = [{ id: '1', title: 'Plan' }];
  const handle = createHandler({
    schema: SCHEMA,
    rootValue: {
      cards: () => cards,
      add: ({ title }) => cards[cards.push({ id: String(cards.length + 1), title }) - 1],
      rename: ({ id, title }) =>
        Boolean(
          Object.assign(
            cards.find((card) => card.id === id),
            { title },
          ),
        ),
    },
  });
  const graphql = async (request) => {
    const [body, { status, headers }] = await handle({
      ...request,
      body: String(request.body),
      raw: request,
    });
    return { status, headers, body };
  };
  app.write({
    'src/board.ts': `import { http } from './http';\n${filesShown('docs/live.md', 'Any other API')['src/board.ts']}`,
    'src/http.ts': `import { createClient } from 'wayhouse'; export const http = createClient();`,
    'src/main.ts': `import { addCard, board, renameCard } from './board';
      Object.assign(window, { addCard, renameCard, board, shown: new Set() });
      board.subscribe(({ value }) => value && shown.add(Object.values(value).map(({ title }) => title).join()));`,
    'vite.config.ts': viteConfig(),
  });
  await app.deploy(server);
  server.on('/graphql', graphql);
  await page.goto(server.origin);
  await page.waitForFunction(() => window.shown?.has('Plan'));

  server.on('/graphql', RESET);
  await page.evaluate(async () => renameCard(await addCard('Draft'), 'Build'));
  await page.reload();
  await page.waitForFunction(() => window.shown?.size > 0);
  server.on('/graphql', graphql);
  await page.evaluate(() => void dispatchEvent(new Event('online')));
  await page.waitForFunction(() => board.getSnapshot().value[2] && !board.getSnapshot().isStale);
  await page.waitForFunction(() => board.getSnapshot().pending.length === 0 && !board.getSnapshot().isStale);

  expect(cards).toEqual([
    { id: '1', title: 'Plan' },
    { id: '2', title: 'Build' },
  ]);
  expect(await page.evaluate(() => [...shown])).toEqual(['Plan,Build']);
});
