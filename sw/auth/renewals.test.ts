import { expect, test } from 'vitest';
import { Renewals } from './renewals.js';

const token = (value, name = 'authorization') => [[name, value]];

test('an old token leads to the newest, and no other token or realm does', () => {
  const renewals = new Renewals();
  renewals.add({ realm: 'r', refused: token('t0'), fresh: token('t1'), finishedAt: 10 });
  renewals.add({ realm: 'r', refused: token('t1'), fresh: token('t2'), finishedAt: 20 });
  const freshFor = (realm, value) => renewals.find(realm, token(value), 30)?.fresh[0][1];
  expect([freshFor('r', 't0'), freshFor('r', 't1'), freshFor('r', 't2')]).toEqual(['t2', 't2', undefined]);
  expect([freshFor('r', 'stranger'), freshFor('other', 't0')]).toEqual([undefined, undefined]);
});

test('a token in another header is kept apart in the same way', () => {
  const renewals = new Renewals();
  renewals.add({ realm: 'r', refused: token('a', 'x-token'), fresh: token('b', 'x-token'), finishedAt: 10 });
  expect(renewals.find('r', token('a', 'x-token'), 5)).toBeDefined();
  expect(renewals.find('r', token('stranger', 'x-token'), 5)).toBeUndefined();
});

test.each([[[]], [undefined]])(
  'a renewal that gave %j answers only the requests sent before it ended',
  (fresh) => {
    const renewals = new Renewals();
    renewals.add({ realm: 'r', refused: [], fresh, finishedAt: 10 });
    expect([5, 15].map((sentAt) => renewals.find('r', [], sentAt) !== undefined)).toEqual([true, false]);
  },
);

test('a refusal from before the clock was set back does not answer later requests', () => {
  const renewals = new Renewals();
  renewals.add({ realm: 'r', refused: [], fresh: undefined, finishedAt: Date.now() + 3_600_000 });
  expect(renewals.find('r', [], Date.now())).toBeUndefined();
});
