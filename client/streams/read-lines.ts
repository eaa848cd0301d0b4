import type { StandardSchemaV1 } from '@standard-schema/spec';
import { getHeader } from '../../sw/primitives/header-list.js';
import { parseJson } from '../reply/converter.js';
import { misread } from '../reply/decode.js';
import { ParseError, type Unparsed } from '../reply/errors.js';
import { validate } from '../reply/parsers.js';
import type { RequestSpec } from '../request/spec.js';
import { requestCall } from '../send/request-call.js';
import { LineSplitter } from './lines.js';
import { iterate } from './iterate.js';
import { openStream, type OpenReply } from './open-stream.js';

export interface TextReply {
  reply: OpenReply;
  context: Unparsed;
}

export async function openText(spec: RequestSpec): Promise<TextReply> {
  return requestCall(spec, 'stream', async (attempt) => {
    const reply = await openStream(attempt);
    const { head } = reply;
    const { method, url } = attempt.request;
    return {
      value: { reply, context: { method, url, status: head.status, headers: new Headers(head.headers) } },
      head,
    };
  });
}

/** What `convert` makes of the lines of each chunk. The reply is accepted once the last has been taken. */
async function* lineBatches<T>(
  spec: RequestSpec,
  maxBytes: number,
  convert: (lines: Iterable<string>, context: Unparsed) => Iterable<T>,
  isData = false,
): AsyncGenerator<Iterable<T>, void> {
  const { reply, context } = await openText(spec);
  const splitter = new LineSplitter(
    getHeader(reply.head.headers, 'content-type'),
    maxBytes,
    context,
    isData ? (encoding, cause) => misread(encoding, context, '', cause) : undefined,
  );
  for (;;) {
    const chunk = await reply.next();
    yield convert(splitter.feed(chunk), context);
    if (!chunk) return reply.accept();
  }
}

export function readLines(spec: RequestSpec, maxBytes: number): AsyncIterableIterator<string> {
  return iterate(spec, (running) => lineBatches(running, maxBytes, (lines) => lines));
}

export function readNdjson(
  spec: RequestSpec,
  maxBytes: number,
  schema: StandardSchemaV1 | undefined,
): AsyncIterableIterator<unknown> {
  let number = 0;
  function* parse(lines: Iterable<string>, context: Unparsed): Generator<unknown, void> {
    for (const line of lines) {
      number++;
      if (!/\S/.test(line)) continue;
      let value;
      try {
        value = parseJson(line, spec.settings.bigIntegers);
      } catch (cause) {
        throw new ParseError(`Line ${number} of the reply is not JSON`, context, line, { cause });
      }
      yield schema ? validate(schema, value, context, () => line) : value;
    }
  }
  return iterate(spec, (running) => lineBatches(running, maxBytes, parse, true));
}
