import { parseAst } from 'vite';
import { expect, test } from 'vitest';
import { workerChoiceIn } from './client-calls.js';

const IMPORT = `import { createClient } from 'wayhouse';`;

test.each([
  [`${IMPORT} createClient();`, 'default'],
  [`${IMPORT} createClient({ baseUrl, headers: { scope: 'all' }, 'retry': false });`, 'default'],
  [`import { createClient as make } from 'wayhouse'; const http = () => make().extend(options);`, 'default'],
  [
    `import { CacheMode } from 'wayhouse'; import { createClient } from 'other'; createClient(url); f()();`,
    undefined,
  ],
  [`export { CacheMode } from 'wayhouse';`, undefined],
  [`${IMPORT} createClient(); createClient({ scope: '/app/' });`, 'custom'],
  [`${IMPORT} createClient({ worker });`, 'custom'],
  [`${IMPORT} createClient({ 'workerType': 'module' });`, 'custom'],
  [`${IMPORT} createClient({ transport: 'worker' });`, 'custom'],
  [`${IMPORT} createClient(options);`, 'custom'],
  [`${IMPORT} createClient({ ...options });`, 'custom'],
  [`${IMPORT} createClient({ [name]: value });`, 'custom'],
  [`${IMPORT} createClient(); provide(createClient);`, 'custom'],
  [`${IMPORT} export { createClient };`, 'custom'],
  [`export { createClient as make } from 'wayhouse';`, 'custom'],
  [`export * from 'wayhouse';`, 'custom'],
  [`import * as wayhouse from 'wayhouse';`, 'custom'],
  [`const { createClient } = await import('wayhouse');`, 'custom'],
])('%s chooses the %s worker', (code, choice) => {
  expect(workerChoiceIn(parseAst(code))).toBe(choice);
});
