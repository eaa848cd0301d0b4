import type { StandardSchemaV1 } from '@standard-schema/spec';
import { checkFunction } from '../../sw/primitives/checks.js';
import { bareUtf16 } from '../../sw/primitives/text.js';
import { decodeData } from './decode.js';
import { ParseError, type Unparsed } from './errors.js';
import type { Reply } from './reply.js';

export function checkSchema(schema: StandardSchemaV1 | undefined): void {
  if (schema !== undefined)
    checkFunction('schema["~standard"].validate', Object(schema)['~standard']?.validate);
}

/** The schema's output for the value, or the value itself where there is no schema. */
export async function validate(
  schema: StandardSchemaV1 | undefined,
  value: unknown,
  reply: Unparsed,
  text: () => string,
): Promise<unknown> {
  if (!schema) return value;
  const result = await schema['~standard'].validate(value);
  if (!result.issues) return result.value;
  const { issues } = result;
  // A validator's message may quote the value, so only the place is named.
  const path = issues[0]?.path?.map((part) => String(typeof part === 'object' ? part.key : part)).join('.');
  throw new ParseError(
    `The reply does not match the schema${path ? ` at ${JSON.stringify(path)}` : ''}`,
    reply,
    text(),
    { issues },
  );
}

export function parseBlob({ bytes, headers }: Reply): Blob {
  return new Blob([bytes], { type: headers.get('content-type') ?? '' });
}

export function parseImage(reply: Reply, options?: ImageBitmapOptions): Promise<ImageBitmap> {
  return createImageBitmap(parseBlob(reply), options).catch((cause: unknown) => {
    throw new ParseError('The reply is not an image', reply, reply.text(), { cause });
  });
}

export function parseXml(reply: Reply): XMLDocument {
  const { bytes } = reply;
  const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)/i.exec(
    String.fromCharCode(...bytes.subarray(0, 200)),
  )?.[1];
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  const encoding = bareUtf16(bytes) ?? declared?.replace(/^utf-16.*/i, '');
  const text = decodeData(bytes, reply, reply.headers.get('content-type'), encoding);
  let document: XMLDocument;
  try {
    document = new DOMParser().parseFromString(text.trimStart(), 'application/xml');
  } catch (cause) {
    // A policy of ours that let any reply through would undo what the page enforces.
    const problem =
      'Trusted Types keep toXml from parsing the reply. Add a default policy, or parse toText() under your own';
    throw new ParseError(problem, reply, text, { cause });
  }
  const error = [...document.getElementsByTagName('parsererror')].find(({ namespaceURI }) =>
    /xhtml|parsererror/.test(namespaceURI ?? ''),
  );
  if (error)
    throw new ParseError('The reply is not XML', reply, text, { cause: new SyntaxError(error.textContent) });
  return document;
}
