/** Writes values to bodies and reads them back, in place of JSON. */
export interface Converter {
  contentType: string;
  encode(value: unknown): string | Uint8Array;
  /** It is not called for an empty body, which gives `undefined`. */
  decode(bytes: Uint8Array<ArrayBuffer>): unknown;
}

/** JSON's access to source text, which TypeScript does not describe yet. */
interface ExactJson {
  rawJSON?(text: string): unknown;
  parse(
    text: string,
    reviver: (key: string, value: unknown, context?: { source?: string }) => unknown,
  ): unknown;
}

const exactJson: ExactJson = JSON;

export function stringifyJson(value: unknown): string {
  let text: string | undefined;
  try {
    text = JSON.stringify(value);
  } catch (error) {
    if (!exactJson.rawJSON) throw error;
    text = JSON.stringify(value, (_key, item: unknown) =>
      typeof item === 'bigint' ? exactJson.rawJSON?.(String(item)) : item,
    );
  }
  if (text === undefined)
    throw new TypeError(`json cannot send ${value === undefined ? value : `a ${typeof value}`}`);
  return text;
}

export function parseJson(text: string, bigIntegers: 'bigint' | 'string' | undefined): unknown {
  if (!bigIntegers || !/\d{16}/.test(text)) return JSON.parse(text);
  return exactJson.parse(text, (_key, value, context) => {
    if (typeof value !== 'number' || Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
    const source = context?.source;
    if (source === undefined) throw new RangeError('This browser cannot keep a large JSON integer exact');
    if (!/^-?\d+$/.test(source)) return value;
    return bigIntegers === 'bigint' ? BigInt(source) : source;
  });
}
