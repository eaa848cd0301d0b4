import { expect, test } from 'vitest';
import { fixedPath } from './address.js';
import { wayhouse } from './index.js';

test.each([
  ['src/sw.ts', /takes an object/],
  [null, /takes an object/],
  [{ filename: 'sw.js' }, /no option "filename"/],
  [{ entry: '' }, /^entry must/],
  [{ entry: 7 }, /^entry must/],
  [{ fileName: '../sw.js' }, /^fileName must/],
  [{ fileName: '/sw.js' }, /^fileName must/],
  [{ fileName: 'sw.ts' }, /^fileName must/],
  [{ earlyStart: 'no' }, /^earlyStart must be a boolean/],
  [{ shell: 'yes' }, /^shell must be an object/],
  [{ shell: { ignore: [] } }, /^shell.ignore is not a known option/],
  [{ shell: { exclude: '*.mp4' } }, /^shell.exclude must be an array/],
  [{ shell: { maxFileBytes: -1 } }, /^shell.maxFileBytes must be 0 or more/],
  [{ shell: true, fileName: 'api/sw.js' }, /fileName must have no folder/],
])('wayhouse(%j) is refused, with the cause', (options, message) => {
  expect(() => wayhouse(options)).toThrow(message);
});

test.each([
  ['/app', '/app/sw.js', '/app/sw.js'],
  ['/my app/', '/my%20app/sw.js', '/my%20app/sw.js'],
  ['', '/sw.js', undefined],
  ['https://assets.test/v1/', '/v1/sw.js', '/sw.js'],
])('with base %j the script is at %s in dev and %s in a build', (base, dev, build) => {
  expect([fixedPath(base, 'serve', 'sw.js'), fixedPath(base, 'build', 'sw.js')]).toEqual([dev, build]);
});
