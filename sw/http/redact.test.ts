import { expect, test } from 'vitest';
import { redactUrl } from './redact.js';

test.each([
  ['/a?token=s&page=2', '/a?token=REDACTED&page=2'],
  ['/a#access_token=s&state=1', '/a#access_token=REDACTED&state=1'],
  ['/a?page=2#id_token=s', '/a?page=2#id_token=REDACTED'],
  ['/token=1#top', '/token=1#top'],
])('%s is shown as %s', (url, shown) => expect(redactUrl(url)).toBe(shown));
