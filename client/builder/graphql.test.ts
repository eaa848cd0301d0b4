import { getOperationAST, parse } from 'graphql';
import { expect, test } from 'vitest';
import { operationOf, operationType } from './graphql.js';

const DOCUMENTS = [
  '{ a }',
  'query { mutation }',
  'query A { a } mutation B { b } subscription C { c }',
  '\uFEFF# query A {\r\n mutation A($x: In = { a: "} query {" }) @query { b(c: """ \\""" } """) }',
  '# a comment\u2028mutation {\nquery mutation { a }',
  'fragment A on query { a } mutation { ...A }',
  'mutation @A { a(b: "\\\\") } fragment F on T @d(a: { b: 1 }) { a }',
  'fragment A on T { a }',
  ',,subscription,B,{a}',
];

test('the type of an operation is the one that graphql-js finds', () => {
  for (const document of DOCUMENTS)
    for (const name of [undefined, null, 'A', 'B', 'C', 'mutation'])
      expect(operationType(document, name), `${document} as ${name}`).toBe(
        getOperationAST(parse(document), name)?.operation,
      );
});

test('it is read from a URL, JSON, a batch or a bare document, and is unknown for anything else', async () => {
  const post = (body, type = 'application/json') =>
    operationOf(
      new Request('http://a/', {
        method: 'POST',
        body: typeof body === 'string' ? body : JSON.stringify(body),
        headers: { 'content-type': type },
      }),
    );
  const [query, mutation, persisted] = [{ query: '{ a }' }, { query: 'mutation { a }' }, { extensions: {} }];
  expect(await operationOf(new Request('http://a/?query=%7Ba%7D'))).toBe('query');
  expect(await post('mutation { a }', 'Application/GraphQL; charset=utf-8')).toBe('mutation');
  expect(await post([query, query])).toBe('query');
  expect(await post([query, mutation])).toBe('mutation');
  for (const body of [persisted, [query, persisted], [], 'null', '<html>', { query: '{ a' }, { query: 7 }])
    expect(await post(body)).toBeUndefined();
});
