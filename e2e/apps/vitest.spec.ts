import { expect, test } from './fixtures.js';
import { UNIT_TEST_FILES } from './unit-tests.js';

for (const [version, dom] of [
  ['3.2.7', 'jsdom@26.1.0'],
  ['4.1.12', 'jsdom@27.3.0'],
]) {
  test(`Vitest ${version} runs an app's tests in ${dom}, and msw answers`, async ({ install }) => {
    const app = await install(`vitest-${version}`, [`vitest@${version}`, dom, 'msw@2.15.0']);
    const config = (test) =>
      `export default ${JSON.stringify({ test: { globals: true, environment: 'jsdom', testTimeout: 60_000, maxWorkers: 1, ...test } })}`;
    app.write({
      ...UNIT_TEST_FILES,
      'vitest.config.js': config({ setupFiles: ['test-setup.js', 'mocks.js'] }),
    });
    expect(await app.run('vitest', 'run', 'notes', 'engine')).toContain('8 passed');
    app.write({ 'vitest.config.js': config({}) });
    expect(await app.run('vitest', 'run', 'bare')).toContain('1 passed');
  });
}
