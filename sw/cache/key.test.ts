import fc from 'fast-check';
import { expect, test } from 'vitest';
import { jsonMembers, storedUrl } from './canonical.js';
import { cacheKey } from './key.js';

const SEEDED = { seed: 2, numRuns: 300 };
const NO_ONE = { id: undefined, owner: 'anonymous' };
const FORM = 'application/x-www-form-urlencoded';

async function keyOf({
  method = 'GET',
  url = 'http://a/',
  type,
  body,
  authorization,
  identity = NO_ONE,
  ...cache
}) {
  const headers = Object.entries({ 'content-type': type, authorization }).filter(
    ([, value]) => value !== undefined,
  );
  const bytes = typeof body === 'string' ? new TextEncoder().encode(body).buffer : body;
  return cacheKey({ method, url, headers, body: bytes, cache, init: {} }, identity);
}

// Few and awkward characters, so that near misses are common.
const text = fc.string({
  unit: fc.constantFrom('a', 'b', '=', '&', '%', '2', '6', ' ', '+', '"', ',', 'é', '/'),
  maxLength: 3,
});
const pairs = fc.array(fc.tuple(text, text), { maxLength: 3 });
const write = (list) => list.map((pair) => pair.map(encodeURIComponent).join('=')).join('&');
const meaning = (list) => [...list].sort(([a], [b]) => (a < b ? -1 : Number(a > b)));

test('different requests never collide', async () => {
  const request = fc.record({
    method: fc.constantFrom('POST', 'PUT'),
    path: text,
    query: pairs,
    body: fc.oneof(
      fc.constant(undefined),
      fc.record({ form: pairs }),
      fc.record({ json: fc.dictionary(text, text) }),
      fc.record({ raw: text }),
    ),
    who: fc.oneof(fc.constant({}), fc.record({ id: text }), fc.record({ authorization: text })),
  });
  const seen = new Map();
  for (const { method, path, query, body, who } of fc.sample(request, { seed: 2, numRuns: 20_000 })) {
    const key = await keyOf({
      method,
      url: `http://a/${encodeURIComponent(path)}?${write(query)}`,
      type: body && (body.form ? FORM : body.json ? 'application/json' : 'text/plain'),
      body: body && (body.form ? write(body.form) : body.json ? JSON.stringify(body.json) : body.raw),
      authorization: who.authorization,
      identity: who.id === undefined ? NO_ONE : { id: who.id, owner: encodeURIComponent(who.id) },
    });
    const described = JSON.stringify([
      method,
      path,
      meaning(query),
      body?.form ? { form: meaning(body.form) } : body,
      who,
    ]);
    expect(seen.get(key) ?? described).toBe(described);
    seen.set(key, described);
  }
  expect(seen.size).toBeGreaterThan(10_000);
});

test('equal requests always match, whatever the order, the escapes and the excluded values', async () => {
  const unique = fc.uniqueArray(fc.tuple(text, text), { selector: ([name]) => name, maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(unique, text, text, async (list, stamp, otherStamp) => {
      const one = write([...list, ['t s', stamp]]);
      const other = String(new URLSearchParams([['t s', otherStamp], ...list.toReversed()])).replace(
        /%../g,
        (escape) => escape.toLowerCase(),
      );
      const excludeKeys = ['t s'];
      expect(await keyOf({ url: `http://a/?${one}`, excludeKeys })).toBe(
        await keyOf({ url: `http://a/?${other}`, excludeKeys }),
      );
      expect(await keyOf({ type: FORM, body: one, excludeKeys })).toBe(
        await keyOf({ type: `${FORM};charset=UTF-8`, body: other, excludeKeys }),
      );
    }),
    SEEDED,
  );
});

test('excluding a name from JSON leaves exactly the other top-level members', () => {
  fc.assert(
    fc.property(
      fc.dictionary(fc.oneof(fc.string(), fc.constant('ts')), fc.jsonValue()),
      fc.constantFrom(0, 2),
      (object, indent) => {
        const { ts: _ts, ...rest } = JSON.parse(JSON.stringify(object));
        expect(JSON.parse(`{${jsonMembers(JSON.stringify(object, null, indent), ['ts']).join()}}`)).toEqual(
          rest,
        );
      },
    ),
    SEEDED,
  );
});

const json = (body) => ({ type: 'application/json', body, excludeKeys: ['ts'] });
const multipart = (boundary, ...fields) => ({
  type: `multipart/form-data; boundary=${boundary}`,
  body: `${fields.map(([name, value]) => `--${boundary}\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`).join('')}--${boundary}--\r\n`,
  excludeKeys: ['ts'],
});

test.each([
  ['the order of a repeated name', { url: 'http://a/?x=1&x=2' }, { url: 'http://a/?x=2&x=1' }],
  ['bytes that are not UTF-8', { url: 'http://a/?q=%D6%D0' }, { url: 'http://a/?q=%B9%FA' }],
  ['an escaped slash', { url: 'http://a/x%2Fy' }, { url: 'http://a/x/y' }],
  ['a stray percent sign', { url: 'http://a/?q=%%32%36' }, { url: 'http://a/?q=%26' }],
  ['integers past 2^53', json('{"id":9223372036854775807}'), json('{"id":9223372036854775806}')],
  ['an excluded name that is nested', json('{"a":{"ts":1}}'), json('{"a":{"ts":2}}')],
  ['HEAD under a custom key', { key: 'k' }, { key: 'k', method: 'HEAD' }],
  ['multipart values', multipart('x', ['a', '1']), multipart('x', ['a', '2'])],
  ['Authorization under a custom key', { key: 'k', authorization: 'a' }, { key: 'k', authorization: 'b' }],
])('keys differ by %s', async (_what, one, other) => {
  expect(await keyOf(one)).not.toBe(await keyOf(other));
});

const ann = { id: 'ann', owner: 'ann' };
test.each([
  ['an excluded name that is escaped', { url: 'http://a/?%74s=1', excludeKeys: ['ts'] }, {}],
  ['an excluded JSON member', json('{"t\\u0073":1,"a":2}'), json('{"a":2,"ts":3}')],
  [
    'a multipart boundary or an excluded part',
    multipart('x', ['a', '1'], ['ts', '1']),
    multipart('y', ['a', '1']),
  ],
  ['anything under a custom key', { key: 'k' }, { key: 'k', method: 'POST', url: 'http://b/', body: 'x' }],
  [
    'a token, once an identity is set',
    { identity: ann, authorization: 'a' },
    { identity: ann, authorization: 'b' },
  ],
])('keys do not differ by %s', async (_what, one, other) => {
  expect(await keyOf(one)).toBe(await keyOf(other));
});

test('a stored URL holds no credential, and still tells them apart', () => {
  const [one, other] = ['s3cret', 'other'].map((token) =>
    storedUrl(`http://a/?author=ann&access_token=${token}`, []),
  );
  expect(one).toMatch(/^http:\/\/a\/\?access_token=\w{32}&author=ann$/);
  expect(one).not.toBe(other);
});
