import { expect, test } from 'vitest';
import { withoutCredentials } from './entry.js';

const kept = (names) =>
  withoutCredentials(names.split(' ').map((name) => [name, 'x']))
    .map(([name]) => name)
    .join(' ');

test('headers that hand out credentials are dropped, whatever they are called', () => {
  expect(
    kept('x-refreshed-token x-token-renewed new_access_token x-jwt x-auth authorization authentication-info'),
  ).toBe('');
  expect(
    kept('x-csrf-token x-xsrf x-amz-security-token x-session-id x-api-key x-client-secret set-cookie'),
  ).toBe('');
});

test('headers that only sound like them stay', () => {
  const names =
    'x-next-page-token x-ms-continuation-token www-authenticate access-control-allow-credentials x-author x-ratelimit-remaining-tokens x-oauth-scopes etag';
  expect(kept(names)).toBe(names);
});
