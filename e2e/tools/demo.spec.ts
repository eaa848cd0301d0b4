import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { expect, test } from './demo-fixtures.js';

const MARKUP = '<img src=x>';

const card = (page, title) =>
  page.locator('.card', { has: page.getByRole('heading', { name: title, exact: true }) });
const titlesOn = async (demo, account = 'sample-a') =>
  (await (await demo.api('/notes', { headers: { authorization: `Bearer ${account}` } })).json()).map(
    ({ title }) => title,
  );

/** By keyboard alone. */
async function write(page, opener, title) {
  await page.getByRole('button', { name: opener, exact: true }).press('Enter');
  await expect(page.getByLabel('Title')).toBeFocused();
  await page.keyboard.press('ControlOrMeta+a');
  await page.keyboard.insertText(title);
  await page.keyboard.press('Control+Enter');
  await expect(page.getByRole('dialog')).toBeHidden();
}

test('with the server stopped it reloads, queues edits in two tabs, and sends them when it is back', async ({
  demo,
  page,
  context,
  wayhouse,
}) => {
  await demo.open(page);
  const other = await context.newPage();
  await demo.open(other);
  await demo.stop();
  await wayhouse.killWorker();
  await page.reload();
  await expect(wayhouse).toHaveReplyFrom('/notes', 'cache');
  await expect(page.getByText('No server')).toBeVisible();

  await write(page, 'Packing list', MARKUP);
  await expect(page.getByRole('button', { name: MARKUP })).toBeFocused();
  await write(other, 'New note', 'Second');
  await other.getByRole('button', { name: 'Try it offline' }).click();
  await other.getByRole('button', { name: 'Delete' }).click();
  await expect(page.getByText('3 edits in the outbox')).toBeVisible();
  await page.reload();
  for (const tab of [page, other]) {
    await expect(card(tab, MARKUP).locator('.state')).toHaveText('Queued');
    await expect(card(tab, 'Second').locator('.state')).toHaveText('Queued');
    await expect(card(tab, 'Try it offline')).toHaveCount(0);
    await expect(tab.locator('#freshness')).toContainText('not answering');
  }
  await expect(page.locator('main img')).toHaveCount(0);

  await demo.start();
  const titles = ['Second', MARKUP, 'Open a second tab', 'Download a file'];
  for (const tab of [page, other]) {
    await expect(tab.locator('.state')).toHaveText(titles.map(() => 'Saved'));
    await expect(tab.locator('.title')).toHaveText(titles);
    await expect(tab.locator('#freshness')).toHaveText('Fresh from the server');
  }
  expect((await titlesOn(demo)).sort()).toEqual(titles.toSorted());
  expect(await wayhouse.outbox()).toEqual([]);
  await expect.poll(() => wayhouse.cache.read('/notes')).toEqual(await (await demo.api('/notes')).json());
});

test('stored notes show before the server answers, and each account keeps its own notes and edits', async ({
  demo,
  page,
  wayhouse,
}) => {
  await demo.open(page);
  await wayhouse.cache.seed('/notes', [{ id: 'old', title: 'Stored', text: '', editedAt: 0 }]);
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.context().route('**/api/notes', (route) => released.then(() => route.continue()), { times: 1 });
  await page.reload();
  await expect(page.locator('.title')).toHaveText(['Stored']);
  await expect(page.locator('#freshness')).toContainText('Asking the server');
  release();
  await expect(page.locator('.title')).toHaveCount(4);

  await page.getByRole('switch').press('Space');
  await expect(page.locator('#power-label')).toHaveText('Server off');
  await write(page, 'New note', 'Only for A');
  await page.getByLabel('Account').selectOption('Sample user B');
  await expect(page.locator('#freshness')).toContainText('not stored here yet');
  await expect(page.locator('.card')).toHaveCount(0);
  await page.getByRole('switch').press('Space');
  await expect(page.locator('.title')).toHaveText(['A notebook of its own', 'Lentil soup']);
  expect([...(await titlesOn(demo)), ...(await titlesOn(demo, 'sample-b'))]).not.toContain('Only for A');
  await page.getByLabel('Account').selectOption('Sample user A');
  await expect(card(page, 'Only for A').locator('.state')).toHaveText('Saved');
  expect(await titlesOn(demo)).toContain('Only for A');
});

test('a refused edit and a conflict can each be mended or discarded', async ({ demo, page }) => {
  await demo.open(page);
  const refusal = page.locator('.refusal');
  await write(page, 'New note', 'Packing list');
  await expect(refusal).toContainText('“Packing list” was not saved. Another note has this title.');
  await write(page, 'Edit', 'Shopping list');
  await expect(card(page, 'Shopping list').locator('.state')).toHaveText('Saved');

  await write(page, 'Shopping list', 'Try it offline');
  await expect(card(page, 'Shopping list').locator('.state')).toHaveText('Not saved');
  await refusal.getByRole('button', { name: 'Discard' }).click();
  await expect(card(page, 'Shopping list').locator('.state')).toHaveText('Saved');

  for (const [choice, title] of [
    ['Keep theirs', 'Packing list'],
    ['Keep mine', 'Mine'],
  ]) {
    await page.getByRole('button', { name: 'Packing list' }).click();
    await page.getByRole('button', { name: 'Try a conflict' }).click();
    await expect(page.getByText('Now save yours')).toBeVisible();
    await page.getByLabel('Title').fill('Mine');
    await page.getByRole('button', { name: 'Save', exact: true }).click();
    await expect(refusal).toContainText('changed on another device');
    await expect(card(page, 'Packing list')).toContainText('Edited on another device');
    await refusal.getByRole('button', { name: choice }).click();
    await expect(card(page, title).locator('.state')).toHaveText('Saved');
    await expect(refusal).toHaveCount(0);
    expect(await titlesOn(demo)).toContain(title);
  }
});

test('a file is queued for a note that was made offline, comes down with progress, and is then there offline', async ({
  demo,
  page,
  wayhouse,
}) => {
  await demo.open(page);
  await page.getByRole('switch').press('Space');
  await expect(page.locator('#power-label')).toHaveText('Server off');
  await write(page, 'New note', 'Route');
  const note = card(page, 'Route');
  await note.locator('progress').evaluate((bar) => {
    window.shown = [];
    new MutationObserver(() => bar.hidden || shown.push(bar.value)).observe(bar, {
      attributes: true,
    });
  });
  const attach = async (buffer) => {
    const choosing = page.waitForEvent('filechooser');
    await note.getByRole('button', { name: 'Attach file' }).press('Enter');
    await (await choosing).setFiles({ name: 'map & key?.html', mimeType: 'text/html', buffer });
  };
  const download = async () => {
    const saving = page.waitForEvent('download');
    await note.getByRole('button', { name: 'Download map & key?.html' }).press('Enter');
    return readFile(await (await saving).path());
  };
  const bytes = randomBytes(600_000);
  await attach(bytes);
  await expect(note).toContainText('to upload');
  await expect(page.getByText('2 edits in the outbox')).toBeVisible();
  await page.getByRole('switch').press('Space');
  await expect(note.locator('.state')).toHaveText('Saved');
  expect((await download()).equals(bytes)).toBe(true);
  await expect(note).toContainText('Downloaded');
  expect((await page.evaluate(() => shown)).some((value) => value > 0 && value < 1)).toBe(true);

  await wayhouse.goOffline();
  await page.reload();
  expect((await download()).equals(bytes)).toBe(true);
});

test('the lab tries each mode against errors and an outage, and fits a phone', async ({
  demo,
  page,
  wayhouse,
}) => {
  await page.setViewportSize({ width: 340, height: 700 });
  await demo.open(page);
  const width = () => page.evaluate(() => document.documentElement.scrollWidth);
  expect(await width()).toBe(340);
  await page.getByRole('link', { name: 'Cache lab' }).press('Enter');
  const send = async (mode, outcome) => {
    await page.getByLabel(mode).press('Space');
    await page.getByRole('button', { name: 'Send request' }).press('Enter');
    await expect(page.locator('#result strong')).toHaveText(outcome);
  };
  await send('Network only', 'Reply 1, from the network');
  await send('Cache only', 'CacheMissError');
  await send('Network, then store', 'Reply 2, from the network');
  await send('Cache first', 'Reply 2, from the cache');
  await page.getByLabel('Valid time').selectOption('1 minute');
  await wayhouse.cache.age(61_000);
  await send('Cache first', 'Reply 3, from the network');
  await send('Network first', 'Reply 4, from the network');
  await wayhouse.cache.age(11_000);
  await send('Follow headers', 'Reply 5, from the network');

  await page.getByLabel('Latency').press('ArrowRight');
  await page.getByLabel('503 errors').press('End');
  const conditions = async () => (await demo.api('/conditions')).json();
  await expect.poll(conditions).toEqual({ isOn: true, latency: 100, errorRate: 100 });
  await send('Network first', 'Reply 5, from the cache');
  await expect(page.locator('wayhouse-inspector li').first()).toContainText('the network failed');
  await page.getByRole('switch').press('Space');
  await expect(page.locator('#power-label')).toHaveText('Server off');
  await send('Network only', 'NetworkError');
  await send('Cache only', 'Reply 5, from the cache');
  expect(await width()).toBe(340);

  const session = await page.context().newCDPSession(page);
  const { errors, data } = await session.send('Page.getAppManifest');
  expect(errors).toEqual([]);
  for (const { src, sizes } of JSON.parse(data).icons) {
    const { width, height } = await page.evaluate(async (url) => {
      const { width, height } = await createImageBitmap(await (await fetch(url)).blob());
      return { width, height };
    }, src);
    expect(`${width}x${height}`).toBe(sizes);
  }
});
