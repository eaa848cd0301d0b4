import { writeFile } from 'node:fs/promises';
import { expect, HOLD, test } from '../support/fixtures.js';
import { bodies, flush, listed, patient, result, write } from './steps.js';

test('writes that are not awaited keep their order, however long each takes to build or read', async ({
  open,
  server,
}) => {
  server.on('/w', 'done');
  const page = await open();
  const errors = await page.evaluate(async () => {
    let source;
    const post = (body) => http.post('/w').body(body);
    const controller = new AbortController();
    const first = post(new ReadableStream({ start: (given) => void (source = given) })).enqueue();
    const aborted = failure(post('aborted').signal(controller.signal).enqueue());
    const broken = failure(
      post(new ReadableStream({ start: (given) => given.error(new Error('Broken')) })).enqueue(),
    );
    const rest = [post(new Blob(['B', new Uint8Array(2 ** 21)])).enqueue(), post('C').enqueue()];
    rest.push(post(new Blob(['D'])).enqueue(), post('E').enqueue());
    await http.outbox.list();
    controller.abort(new Error('Aborted'));
    const messages = [(await aborted).message, (await broken).message];
    source.enqueue(new TextEncoder().encode('A'));
    source.close();
    await Promise.all([first, ...rest]);
    return messages;
  });
  expect(errors).toEqual(['Aborted', 'Broken']);
  await listed(page);
  expect(
    bodies(server)
      .map((body) => body[0])
      .join(''),
  ).toBe('ABCDE');
});

test('a file is stored as it was, and one that cannot be read is a StorageError', async ({
  open,
  server,
}, info) => {
  const path = info.outputPath('photo.bin');
  const content = Buffer.from(Array.from({ length: 300_000 }, (_, index) => index % 251));
  await writeFile(path, content);
  server.on('/w', { status: 503 }, 'done');
  const page = await open({ worker: patient() });
  await page.evaluate(() => (document.body.innerHTML = '<input type="file">'));
  await page.setInputFiles('input', path);
  const upload = () =>
    failure(async () => {
      const [photo] = document.querySelector('input').files;
      return (await http.post('/w', { keepalive: true }).multipart({ title: 'Café', photo }).enqueue()).id;
    });
  const { resolved: id } = await page.evaluate(upload);
  await listed(page, 'queued 1');
  await writeFile(path, 'changed');
  expect(await page.evaluate(upload)).toMatchObject({ name: 'StorageError' });
  await open({ page });
  expect(await result(page, id)).toBe('done');
  const { body, headers } = server.seen('/w')[1];
  const form = await new Response(body, { headers: { 'content-type': headers['content-type'] } }).formData();
  expect([form.get('title'), form.get('photo').name]).toEqual(['Café', 'photo.bin']);
  expect(content.equals(Buffer.from(await form.get('photo').arrayBuffer()))).toBe(true);
});

test('the limits give a LimitError, and delivery or a discard frees the room', async ({ open, server }) => {
  server.on('/w', HOLD, 'done');
  const page = await open({ worker: patient('', 'maxWrites: 2, maxBytes: 3000') });
  const add = (size) => page.evaluate((n) => failure(http.post('/w').body('x'.repeat(n)).enqueue()), size);
  const refusal = (limit) => ({
    name: 'LimitError',
    method: 'POST',
    message: expect.stringContaining(limit),
  });
  expect(await add(4000)).toMatchObject(refusal('outbox.maxBytes'));
  await add(2000);
  expect(await add(2000)).toMatchObject(refusal('outbox.maxBytes'));
  const small = await write(page, 'small');
  expect(await add(1)).toMatchObject(refusal('outbox.maxWrites'));
  await page.evaluate((id) => http.outbox.discard(id), small);
  expect(await add(1)).toHaveProperty('resolved');
  (await server.arrival('/w')).reply('done');
  await flush(page);
  expect(await add(2000)).toHaveProperty('resolved');
  await listed(page);
  expect(bodies(server).map(({ length }) => length)).toEqual([2000, 1, 2000]);
});

test('bad options are refused by name, and nothing is stored', async ({ open }) => {
  const page = await open();
  const errors = await page.evaluate(() =>
    Promise.all(
      [
        () => http.post('/w').enqueue({ queue: 7 }),
        () => http.post('/w').enqueue({ idempotencyKey: ' ' }),
        () => http.post('/w').enqueue({ idempotencyKey: 'a\nb' }),
        () => http.post('/w').enqueue({ order: true }),
        () => http.post('/w').enqueue({ data: 1n }),
        () => http.post('/w', { mode: 'no-cors' }).enqueue(),
        () => http.outbox.discard(),
      ].map(failure),
    ),
  );
  expect(errors).toMatchObject(
    ['queue', 'idempotencyKey', 'idempotencyKey', 'order', 'data', 'no-cors', 'id'].map((name) => ({
      name: 'TypeError',
      message: expect.stringContaining(name),
    })),
  );
  await listed(page);
});
