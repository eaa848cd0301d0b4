import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { checkUrl, fillPath, resolveBase, resolveUrl } from './url.js';

vi.stubGlobal('location', { href: 'https://app.example/deep/route/page?x=1' });
const resolve = (base, target, edits) =>
  checkUrl(resolveUrl(target, resolveBase(base), edits)).replace('https://app.example', '');

test.each([
  ['/api', 'u', '/api/u'],
  ['/api', '/u', '/api/u'],
  ['/api/', 'u', '/api/u'],
  ['/api/', '/u/', '/api/u/'],
  ['/api', '?q=1', '/api?q=1'],
  ['/api/', '?q=1', '/api/?q=1'],
  ['/api', '', '/api'],
  ['/api', '/u#part', '/api/u'],
  ['/api?v=2', 'u?q=1', '/api/u?v=2&q=1'],
  ['/api', 'users:batchGet', '/api/users:batchGet'],
  ['/api', '\\\\evil.example/u', '/api///evil.example/u'],
  ['https://api.example', 'u', 'https://api.example/u'],
  ['/api', 'https://other.example/u', 'https://other.example/u'],
  ['/api', '//other.example/u', 'https://other.example/u'],
  [undefined, 'u', '/deep/route/u'],
])('the base %j with %j is %j', (base, target, url) => {
  expect(resolve(base, target)).toBe(url);
});

test('query edits reach what the URL already has, and leave its spelling alone', () => {
  const edits = [{ add: ['c=3'] }, { remove: ['a b', 'c'], add: ['c=4'] }];
  expect(resolve('/api', 'u?a+b=1&k=%D6%D0&a%20b=2', edits)).toBe('/api/u?k=%D6%D0&c=4');
  expect(resolve(undefined, '/u?a=1', [{ remove: ['a'] }])).toBe('/u');
});

test('a path value stays one segment, or is refused', () => {
  const value = fc.string({
    unit: fc.constantFrom('.', '/', '\\', '?', '#', '%', '2', 'e', '\t', '\n', ' ', '{', '}', '\ud800'),
    maxLength: 6,
  });
  fc.assert(
    fc.property(value, (id) => {
      const fill = () => resolve('/api', fillPath('/users/{id}/posts', { id }));
      if (['', '.', '..'].includes(id)) {
        expect(fill).toThrow(/path\.id/);
        return;
      }
      const [, segment] = /^\/api\/users\/([^/?#]+)\/posts$/.exec(fill());
      expect(decodeURIComponent(segment)).toBe(id.toWellFormed());
    }),
    { seed: 5, numRuns: 2000 },
  );
});

test('an unfilled name is an error in the path, and plain text in the query', () => {
  expect(() => fillPath('/users/{id}', {})).toThrow(/\{id\} has no value/);
  expect(() => fillPath('/{constructor}', {})).toThrow(/has no value/);
  expect(fillPath('/graphql?query={me}&q={q}', { q: 'a&b' })).toBe('/graphql?query={me}&q=a%26b');
});

test.each(['https://ann:s3cret@a.example/', 'https://ann:s3cret@[bad/', 'ftp://a.example/s3cret'])(
  '%s is refused without being shown',
  (url) => {
    expect(() => resolve('/api', url)).toThrow(
      expect.objectContaining({ name: 'TypeError', message: expect.not.stringContaining('s3cret') }),
    );
  },
);
