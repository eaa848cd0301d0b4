import { expect, test } from 'vitest';
import { previewOf } from './preview.js';

test.each([
  ['{"user":{"author":"A","accessToken":{"v":"s3cret"}}}', '"author": "A"'],
  ['{"next":"https://example.test/a?token=s3cret&page=2"}', 'page=2'],
  ['{"said":"Bearer s3cret-s3cret","n":1}', '"n": 1'],
  ['{"id":"eyJs3cret.s3cret.s3cret","n":1}', '"n": 1'],
  ['a=1&password=s3cret&b=2', 'b=2'],
  ['{"n":1}\n{"api_key": "a \\" s3cret"}', '{"n":1}'],
])('a credential in %s is hidden, and the rest is shown', (body, kept) => {
  const text = previewOf(new Headers({ 'x-csrf': 's3cret', link: '</a?sig=s3cret>' }), body);
  expect(text).not.toContain('s3cret');
  expect(text).toContain(kept);
});

test('a long body is cut, and a binary one is not shown', () => {
  expect(previewOf(new Headers(), 'a'.repeat(1e6))).toBe(`\n${'a'.repeat(20_000)}…`);
  expect(previewOf(new Headers({ 'content-type': 'image/png' }), 'PNG')).toContain('(not text)');
});

test('importing the inspector on a server does nothing, and using it there says why it cannot work', async () => {
  const { createInspector } = await import('./index.js');
  expect(() => Reflect.apply(createInspector, undefined, [])).toThrow('needs a browser page');
});
