import { expect, test } from '../support/fixtures.js';

test('JSON, NDJSON or XML that does not fit its encoding is a ParseError, and a real U+FFFD is kept', async ({
  open,
  server,
}) => {
  server.on('/json', { body: Buffer.from('["café"]', 'latin1') }, '["caf\ufffd"]');
  server.on('/xml', { body: Buffer.from('<a>café</a>', 'latin1') }, '<a>caf\ufffd</a>');
  server.on('/ndjson', { body: Buffer.from('"café"\n', 'latin1') }, '"caf\ufffd"\n');
  const page = await open();
  const read = () =>
    Promise.all([
      failure(Array.fromAsync(http.get('/ndjson').toNdjson()).then(([text]) => text)),
      failure(
        http
          .get('/json')
          .toJson()
          .map(([text]) => text),
      ),
      failure(
        http
          .get('/xml')
          .toXml()
          .map((xml) => xml.documentElement.textContent),
      ),
    ]);
  const refused = { name: 'ParseError', message: expect.stringMatching(/not valid utf-8.*charset/) };
  expect(await page.evaluate(read)).toMatchObject([refused, refused, refused]);
  expect(await page.evaluate(read)).toEqual(Array(3).fill({ resolved: 'caf\ufffd' }));
});
