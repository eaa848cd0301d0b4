// Reading requests and writing replies.
import type { IncomingMessage, ServerResponse } from 'node:http';
import * as v from 'valibot';

const MAX_JSON_BYTES = 64 * 1024;

/** A request that the server will not carry out. The message goes to the client. */
export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function sendJson(response: ServerResponse, value: unknown, status = 200): void {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(value));
}

export function check<T>(what: string, schema: v.GenericSchema<unknown, T>, value: unknown): T {
  const result = v.safeParse(schema, value);
  if (result.success) return result.output;
  const [issue] = result.issues;
  throw new Refusal(400, `${v.getDotPath(issue) ?? what}: ${issue.message}`);
}

/** `afterChunk` can slow the reading down. */
export async function readBody(
  request: IncomingMessage,
  maxBytes: number,
  afterChunk?: (bytes: number) => Promise<void>,
): Promise<Buffer> {
  const tooLarge = new Refusal(413, `The body is over ${maxBytes} bytes`);
  if (Number(request.headers['content-length']) > maxBytes) throw tooLarge;
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    bytes += chunk.length;
    if (bytes > maxBytes) throw tooLarge;
    chunks.push(chunk);
    await afterChunk?.(chunk.length);
  }
  return Buffer.concat(chunks);
}

export async function readJson<T>(request: IncomingMessage, schema: v.GenericSchema<unknown, T>): Promise<T> {
  const text = String(await readBody(request, MAX_JSON_BYTES));
  return check('The body', v.pipe(v.string(), v.parseJson(), schema), text);
}
