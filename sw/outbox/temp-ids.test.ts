import { describe, expect, test } from 'vitest';
import { realIdIn, replaceInData, replaceInRequest, tempIdsIn, valuesIn } from './temp-ids.js';

const T = `wh-tmp-${'a1'.repeat(16)}`;
const bytes = (text) => new TextEncoder().encode(text).buffer;
const number = (text) => ({ [T]: { text, isNumber: true } });
const string = (text) => ({ [T]: { text, isNumber: false } });
const request = (type, body, url = 'https://app.test/notes') => ({
  url,
  headers: [['content-type', type]],
  body: bytes(body),
});
const sent = (type, body, ids) => new TextDecoder().decode(replaceInRequest(request(type, body), ids).body);
const part = (head, value) => `--b\r\nContent-Disposition: form-data; ${head}\r\n\r\n${value}\r\n`;
const MULTIPART = 'multipart/form-data; boundary=b';

describe('replacing', () => {
  test('in JSON a whole value becomes the exact number, and a key or a part of a string stays text', () => {
    const json = (id, whole) =>
      `{"é":${whole},"${id}" : [${whole},${whole}],"a":"/n/${id}","b":"\\"${id}","c":"${id}${id}"}`;
    const big = '9007199254740993';
    expect(sent('application/vnd.api+json; charset=utf-8', json(T, `"${T}"`), number(big))).toBe(
      json(big, big),
    );
  });

  test('a string is escaped for the place where it stands', () => {
    const id = 'a/"b" &$1é';
    expect(JSON.parse(sent('application/json', `["${T}"]`, string(id)))).toEqual([id]);
    expect(
      new URLSearchParams(sent('application/x-www-form-urlencoded', `n=${T}`, string(id))).get('n'),
    ).toBe(id);
    const { url } = replaceInRequest(request('text/plain', '', `https://app.test/${T}?n=${T}`), string(id));
    expect(url).toBe(`https://app.test/${encodeURIComponent(id)}?n=${encodeURIComponent(id)}`);
  });

  test("a form's fields change, and its files do not", () => {
    const form = (id) => `${part('name="f"; filename="a.txt"', `ü ${T}`)}${part('name="n"', id)}--b--\r\n`;
    expect(sent(MULTIPART, form(T), number('7'))).toBe(form(7));
    expect(tempIdsIn(request(MULTIPART, form(7)))).toEqual([]);
  });

  test('a binary body that names one is refused', () => {
    expect(() => tempIdsIn(request('application/msgpack', T))).toThrow(/JSON, a form or text/);
  });

  test('in data, a number that JavaScript would round becomes a string', () => {
    const data = { id: T, [T]: [`n/${T}`] };
    expect(replaceInData(data, number('7'))).toEqual({ id: 7, 7: ['n/7'] });
    expect(replaceInData(T, number('9007199254740993'))).toBe('9007199254740993');
    expect([undefined, null, 0].map((value) => replaceInData(value, {}))).toEqual([undefined, null, 0]);
  });
});

test('the values that can name an id are whole ones', () => {
  const url = 'https://app.test/a%20b/100%?q=c';
  const values = valuesIn(request('application/json', '{"key":["d","x y"]}', url), { note: 'e' });
  expect(values.filter(Boolean).sort()).toEqual(['100%', 'a b', 'c', 'd', 'e', 'x y']);
  expect(valuesIn(request('application/x-www-form-urlencoded', 'n=f+g'))).toContain('f g');
  expect(valuesIn(request(MULTIPART, `${part('name="n"', 'hé')}--b--`))).toContain('hé');
});

test.each([
  ['\ufeff{"note":"\\"id\\": 1","id":9007199254740993}', {}, '9007199254740993', true],
  ['{"id":0}', {}, '0', true],
  ['{"id":"007"}', { location: '/notes/8' }, '007', false],
  ['{"data":[{"_id":5}],"id":1}', { path: 'data.0._id' }, '5', true],
  ['', { location: 'https://app.test/notes/a%20b/?new=1#top' }, 'a b', false],
  ['{"id":null}', { location: '8' }, '8', false],
  ['<html>', { url: 'https://app.test/notes/9' }, '9', false],
  ['<html>', { url: 'https://app.test/home' }],
  ['<html>', { url: 'https://app.test/notes/?saved' }],
  ['{"id":{}}', {}],
  ['{"id":".."}', {}],
  ['{"data":null}', { path: 'data.id', location: '/notes/8' }],
])(
  'the id in %s with %o is %s',
  (body, { location, path, url = 'https://app.test/notes' }, text, isNumber) => {
    const reply = { url, headers: location ? [['location', location]] : [], body: bytes(body) };
    expect(realIdIn(reply, 'https://app.test/notes', path)).toEqual(text && { text, isNumber });
  },
);

test.each([
  ['utf8', '\ufeff', ''],
  ['utf16le', '\ufeff', ''],
  ['utf16le', '', ''],
  ['latin1', '', '; Charset=ISO-8859-1'],
])(
  'the id is read from a reply in %s that starts with %j, and has the parameters "%s"',
  (encoding, mark, parameters) => {
    const body = Uint8Array.from(Buffer.from(`${mark}{"id":"café"}\r\n`, encoding)).buffer;
    const reply = { url: '', headers: [['content-type', `application/json${parameters}`]], body };
    expect(realIdIn(reply, 'https://app.test/notes')).toEqual({ text: 'café', isNumber: false });
  },
);

test('an id in unlabelled Latin-1 counts as none', () => {
  const body = Uint8Array.from(Buffer.from('{"id":"café"}', 'latin1')).buffer;
  expect(realIdIn({ url: '', headers: [], body }, 'https://app.test/notes')).toBeUndefined();
});
