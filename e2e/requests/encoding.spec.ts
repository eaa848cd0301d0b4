import { expect, test } from '../support/fixtures.js';

test('JSON or XML that does not fit its encoding is a ParseError, and a real U+FFFD is kept', async ({
  open,
  server,
}) => {
  server.on('/json', { body: Buffer.from('["café"]', 'latin1') }, '["caf\ufffd"]');
  server.on('/xml', { body: Buffer.from('<a>café</a>', 'latin1') }, '<a>caf\ufffd</a>');
  const page = await open();
  const read = () =>
    Promise.all([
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
  expect(await page.evaluate(read)).toMatchObject([refused, refused]);
  expect(await page.evaluate(read)).toEqual([{ resolved: 'caf\ufffd' }, { resolved: 'caf\ufffd' }]);
});
