import { buildSchema } from 'graphql';
import { createHandler } from 'graphql-http';
import { expect, test, viteConfig } from '../build/fixtures.js';
import { filesShown } from '../support/code-blocks.js';
import { RESET } from '../support/fixtures.js';

const MAIN = `
  import { gql } from '@apollo/client';
  import { apollo, http } from './api';
  const NOTES = gql('query Notes { notes }');
  const ADD = gql('mutation Add($title: String!) { add(title: $title) }');
  Object.assign(window, {
    http,
    notes: async () => (await apollo.query({ query: NOTES, fetchPolicy: 'network-only' })).data.notes,
    add: async (title) => (await apollo.mutate({ mutation: ADD, variables: { title } })).data.add,
    signIn: () => apollo.mutate({ mutation: gql('mutation SignIn { add(title: "signed in") }') }),
  });`;

test('Apollo Client reads offline, and its mutations are queued through a reload', async ({
  app,
  page,
  server,
}) => {
  const notes = ['A'];
  let isBroken = false;
  const handle = createHandler({
    schema: buildSchema('type Query { notes: [String!]! } type Mutation { add(title: String!): Int! }'),
    rootValue: {
      notes: () => (isBroken ? new Error('Broken') : notes),
      add: ({ title }) => (title ? notes.push(title) : new Error('No title')),
    },
  });
  const graphql = async ({ method, url, headers, body }) => {
    const [text, init] = await handle({ method, url, headers, body: String(body), raw: null, context: null });
    return { status: init.status, headers: init.headers, body: text };
  };
  app.write({
    ...filesShown('docs/recipes.md', 'Apollo Client'),
    'vite.config.ts': viteConfig(),
    'src/main.ts': MAIN,
  });
  await app.deploy(server);
  server.on('/graphql', graphql);
  await page.goto(server.origin);
  const failureOf = (code) => page.evaluate(`${code}.catch((error) => error.message)`);
  const queued = () => page.evaluate(async () => (await http.outbox.list()).map(({ state }) => state));

  expect(await page.evaluate(() => add('B'))).toBe(2);
  expect(await page.evaluate(() => notes())).toEqual(['A', 'B']);
  expect(await failureOf(`add('')`)).toBe('No title');
  expect(await queued()).toEqual([]);
  isBroken = true;
  expect(await failureOf('notes()')).toBe('Broken');

  server.on('/graphql', RESET);
  await page.reload();
  expect(await page.evaluate(() => notes())).toEqual(['A', 'B']);
  expect(await failureOf('signIn()')).toBe('Failed to fetch');
  await page.evaluate(() => ['C', 'D', ''].forEach((title) => add(title).catch(() => {})));
  await expect.poll(queued).toHaveLength(3);

  await page.goto('about:blank');
  server.on('/graphql', graphql);
  await page.goto(server.origin);
  // No one waits for the refused one now, so it stays for the app to see.
  await expect.poll(queued).toEqual(['failed']);
  expect(notes).toEqual(['A', 'B', 'C', 'D']);
});
