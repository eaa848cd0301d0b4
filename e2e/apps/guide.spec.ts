import { filesShown } from '../support/code-blocks.js';
import { freePort } from '../support/free-port.js';
import { expect, test } from './fixtures.js';

test("the guide's app does what the guide says", async ({ install, page, launchOptions }) => {
  const app = await install('guide', ['vite', 'json-server@0.17', '@playwright/test']);
  const files = filesShown('docs/guide.md');
  app.write({
    ...files,
    'src/main.ts': `${files['src/main.ts']} import './add'; import './account'; import './failed';`,
    'db.json': '{ "todos": [{ "id": 1, "title": "Eggs", "owner": "guest" }] }',
    'playwright.config.js': `export default ${JSON.stringify({ timeout: 60_000, use: { launchOptions } })}`,
  });
  app.env.PORT = String(await freePort());
  const saved = () =>
    JSON.parse(app.read('db.json')).todos.map(({ title, done, owner }) => [title, done, owner]);
  const rows = page.getByRole('listitem');
  const click = (name, answer) => {
    page.once('dialog', (dialog) => (answer ? dialog.accept(answer) : dialog.dismiss()));
    return page.getByRole('button', { name }).click();
  };
  const add = async (title) => {
    await page.getByRole('textbox').fill(title);
    await page.keyboard.press('Enter');
  };

  await app.run('vite', 'build');
  await page.goto(await app.listen('node', 'server.js'));
  await expect(rows).toHaveText(['☐ Eggs (saved)']);
  await page.evaluate(() => navigator.serviceWorker.ready);

  await app.stop();
  await add('Milk');
  await page.getByText('Milk').click();
  const other = await page.context().newPage();
  await other.goto(page.url());
  await expect(other.getByRole('listitem')).toHaveText(['☐ Eggs (saved)', '☑ Milk (pending)']);
  await other.close();
  await page.reload();
  await expect(rows).toHaveText(['☐ Eggs (saved)', '☑ Milk (pending)']);
  await app.listen('node', 'server.js');
  await expect(rows).toHaveText(['☐ Eggs (saved)', '☑ Milk (saved)']);

  await click('Sign in', 'ann');
  await expect(rows).toHaveCount(0);
  await add('A title that is far too long');
  await click('Not saved (422)', 'Tea');
  await expect(rows).toHaveText(['☐ Tea (saved)']);
  await add('Another that is far too long');
  await click('Not saved (422)');
  await expect(page.locator('footer')).toBeEmpty();
  await page.getByRole('button', { name: 'Sign out ann' }).click();
  await expect(rows).toHaveText(['☐ Eggs (saved)', '☑ Milk (saved)']);
  expect(saved()).toEqual([
    ['Eggs', undefined, 'guest'],
    ['Milk', true, 'guest'],
    ['Tea', false, 'Bearer ann'],
  ]);

  expect(await app.run('playwright', 'test')).toContain('1 passed');
});
