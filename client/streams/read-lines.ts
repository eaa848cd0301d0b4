import type { StandardSchemaV1 } from '@standard-schema/spec';
import { getHeader } from '../../sw/protocol/header-list.js';
import { parseJson } from '../reply/converter.js';
import { ParseError, type Unparsed } from '../reply/errors.js';
import { validate } from '../reply/parsers.js';
import { requestCall } from '../request/request-call.js';
import type { RequestSpec } from '../request/spec.js';
import { LineSplitter } from './lines.js';
import { openStream, type OpenReply } from './open-stream.js';

export interface TextReply {
  reply: OpenReply;
  about: Unparsed;
}

export async function openText(spec: RequestSpec): Promise<TextReply> {
  return requestCall(spec, 'stream', async (trip) => {
    const reply = await openStream(trip);
    const { head } = reply;
    const { method, url } = trip.request;
    return {
      value: { reply, about: { method, url, status: head.status, headers: new Headers(head.headers) } },
      head,
    };
  });
}

/** Gives what `convert` makes of each line. Leaving the loop aborts the request. */
async function* eachLine<T>(
  spec: RequestSpec,
  maxLength: number,
  convert?: (line: string, number: number, about: Unparsed) => T | Promise<T>,
): AsyncGenerator<T | string, void> {
  const { reply, about } = await openText(spec);
  const splitter = new LineSplitter(getHeader(reply.head.headers, 'content-type'), maxLength, about);
  let number = 0;
  try {
    for (;;) {
      const chunk = await reply.next();
      for (const line of splitter.feed(chunk)) {
        for (const signal of spec.signals) signal.throwIfAborted();
        number++;
        if (!convert) yield line;
        else if (/\S/.test(line)) yield convert(line, number, about);
      }
      if (!chunk) return await reply.accept();
    }
  } finally {
    reply.close();
  }
}

export function readLines(spec: RequestSpec, maxLength: number): AsyncGenerator<string, void> {
  return eachLine<string>(spec, maxLength);
}

export function readNdjson(
  spec: RequestSpec,
  maxLength: number,
  schema: StandardSchemaV1 | undefined,
): AsyncGenerator<unknown, void> {
  return eachLine(spec, maxLength, (line, number, about) => {
    let value;
    try {
      value = parseJson(line, spec.settings.bigIntegers);
    } catch (cause) {
      throw new ParseError(`Line ${number} of the reply is not JSON`, about, line, { cause });
    }
    return schema ? validate(schema, value, about, () => line) : value;
  });
}
