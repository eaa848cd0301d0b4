import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT } from '../support/bundle.js';
import { filesShown } from '../support/code-blocks.js';
import { freePort } from '../support/free-port.js';
import { dumpStorage } from '../support/storage.js';
import { App } from './app.js';
import { expect, test } from './fixtures.js';

test.describe.configure({ timeout: 300_000 });

/** The sources as a fresh clone would have them, with the edits that are not yet committed. */
function copyOfCheckout(folder) {
  const copy = new App(folder);
  const list = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  for (const name of execFileSync('git', list, { cwd: ROOT, encoding: 'utf8' }).split('\0')) {
    if (name && existsSync(join(ROOT, name))) cpSync(join(ROOT, name), join(folder, name));
  }
  return copy;
}

async function installQuickStart(folder, source) {
  const app = new App(folder);
  const { version } = JSON.parse(readFileSync(join(ROOT, 'node_modules/vite/package.json'), 'utf8'));
  await app.run('npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', `vite@${version}`, source);
  app.write({ ...filesShown('README.md', 'Quick start'), 'db.json': '{ "todos": [] }' });
  return app;
}

/** Does what the README says, with its server. */
async function expectOfflineList(page, app) {
  const port = String(await freePort());
  const server = [join(ROOT, 'node_modules/.bin/json-server'), 'db.json', '--static', 'dist'];
  const start = () => app.listen(...server, '--host', '127.0.0.1', '--port', port);
  await app.run('vite', 'build');
  try {
    const origin = await start();
    // json-server prints its address before it listens.
    await expect(() => page.goto(origin)).toPass();
    await page.evaluate(() => navigator.serviceWorker.ready);
    await expect.poll(() => page.evaluate(`(${dumpStorage})()`)).toContain('/todos');
    await app.stop();

    page.once('dialog', (dialog) => dialog.accept('Milk'));
    await page.getByRole('button', { name: 'Add' }).click();
    await page.getByText('☐ Milk').click();
    await expect.poll(() => page.evaluate(`(${dumpStorage})()`)).toContain('PATCH');
    await page.reload();
    await expect(page.getByRole('listitem')).toHaveText(['☑ Milk']);

    await start();
    await expect
      .poll(() => JSON.parse(app.read('db.json')).todos)
      .toEqual([{ id: 1, title: 'Milk', done: true }]);
    await expect(page.getByRole('listitem')).toHaveText(['☑ Milk']);
  } finally {
    await app.stop();
  }
}

test("from npm pack's tarball, which publint passes, the quick start works offline", async ({
  page,
  scratch,
}) => {
  const copy = copyOfCheckout(join(scratch, 'wayhouse'));
  symlinkSync(join(ROOT, 'node_modules'), join(copy.folder, 'node_modules'), 'junction');
  const name = (await copy.run('npm', 'pack', '--silent')).match(/\S+\.tgz/)[0];
  expect(await copy.run('publint', 'run', name, '--strict')).toContain('All good');

  const app = await installQuickStart(join(scratch, 'app'), join(copy.folder, name));
  expect(existsSync(join(app.folder, 'node_modules/@playwright'))).toBe(false);
  await expectOfflineList(page, app);
});

test('from a git URL, the quick start works offline', async ({ page, scratch }) => {
  const copy = copyOfCheckout(join(scratch, 'wayhouse'));
  const settings = ['user.name=Test', 'user.email=test@example.test', 'commit.gpgsign=false'];
  await copy.run('git', 'init');
  await copy.run('git', 'add', '.');
  await copy.run('git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '-m', 'Snapshot');

  const app = await installQuickStart(join(scratch, 'app'), `git+${pathToFileURL(copy.folder).href}`);
  await expectOfflineList(page, app);
});
