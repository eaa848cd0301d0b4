import { expect, test } from 'vitest';
import { bundle } from '../support/bundle.js';

/** What a compiler leaves as it is, and Chrome 100, Firefox 104 or Safari 15.4 lacks. */
const TOO_NEW = [
  /\.(toSorted|toReversed|toSpliced|toWellFormed|isWellFormed|getSetCookie|transferToFixedLength)\(/,
  /\.(union|intersection|difference|isSubsetOf|isSupersetOf|isDisjointFrom)\(/,
  /\.(keys|values|entries)\(\)\.(map|filter|some|every|find|forEach|reduce|take|toArray|flatMap)\(/,
  /\b(Promise\.(withResolvers|try)|AbortSignal\.(any|timeout)|(Object|Map)\.groupBy|Array\.fromAsync)\(/,
  /\b(URL\.(canParse|parse)|Response\.json|ReadableStream\.from|RegExp\.escape)\(/,
  /searchParams\.size/,
  /\(\?<[=!]/,
];

test.each(['client', 'client/io', 'client/live', 'client/inspector', 'sw'])(
  '%s uses nothing that the oldest browsers in docs/setup.md lack',
  (folder) => {
    const code = bundle(`import * as all from './${folder}/index.js'; self.all = all;`);
    const lines = code.split('\n').filter((line) => !/^\s*(\/\/|\/?\*)/.test(line));
    expect(lines.filter((line) => TOO_NEW.some((pattern) => pattern.test(line)))).toEqual([]);
  },
);
