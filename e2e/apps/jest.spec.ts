import { expect, test } from './fixtures.js';
import { UNIT_TEST_FILES } from './unit-tests.js';

const PACKAGES = ['jest@30.5.2', 'jest-environment-jsdom@30.5.2', '@babel/preset-env@7.29.20', 'msw@2.15.0'];
const BABEL = {
  'babel.config.json': '{ "presets": [["@babel/preset-env", { "targets": { "node": "current" } }]] }',
};
const config = (more) => ({
  'jest.config.json': JSON.stringify({ testEnvironment: 'jsdom', testTimeout: 60_000, ...more }),
});

test("Jest runs an app's tests in jsdom, and msw answers", async ({ install }) => {
  const app = await install('jest', PACKAGES);
  app.write({
    ...UNIT_TEST_FILES,
    ...BABEL,
    ...config({
      setupFilesAfterEnv: ['./test-setup.js', './mocks.js'],
      // msw needs these. Wayhouse stays untransformed.
      testEnvironmentOptions: { customExportConditions: [''] },
      transform: { '\\.m?js$': 'babel-jest' },
      transformIgnorePatterns: ['node_modules/(?!rettime|until-async|@open-draft|.*/@open-draft)'],
    }),
  });
  expect(await app.run('jest', '--runInBand', 'notes', 'engine')).toContain('8 passed');
});

test('Jest needs no configuration to import Wayhouse, in jsdom or as a server', async ({ install }) => {
  const app = await install('jest', PACKAGES);
  app.write({
    ...UNIT_TEST_FILES,
    ...BABEL,
    ...config({}),
    'plain-mock.test.js': `
      import 'wayhouse/testing';
      import 'wayhouse/sw';
      import { http } from './api';
      test('a mock of fetch answers', async () => {
        globalThis.fetch = jest.fn(async () => new Response('A'));
        expect(await http.post('/a').json({ b: 1 }).toText()).toBe('A');
        expect(fetch).toHaveBeenCalledWith('http://localhost/api/a', expect.objectContaining({ body: '{"b":1}' }));
      });`,
    'server.test.js': `/** @jest-environment node */
      import { http } from './api';
      test('a request goes straight to fetch', async () => {
        const fetch = async (url, { body }) => new Response(url + body);
        expect(await http.post('/a', { fetch }).json(1).toText()).toBe('/api/a1');
        await expect(http.post('/a', { fetch: () => globalThis.fetch('no URL') }).toText()).rejects.toMatchObject({ name: 'NetworkError' });
      });`,
  });
  expect(await app.run('jest', '--runInBand', 'bare', 'plain-mock', 'server.test')).toContain('3 passed');
});
