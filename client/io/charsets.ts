import { checkString } from './checks.js';

let utf8Encoder: TextEncoder | undefined;
let utf8Decoder: TextDecoder | undefined;

export function encodeUtf8(text: string): Uint8Array<ArrayBuffer> {
  checkString('text', text);
  return (utf8Encoder ??= new TextEncoder()).encode(text);
}

export function decodeUtf8(bytes: Uint8Array): string {
  return (utf8Decoder ??= decoderFor('utf-8')).decode(bytes);
}

/** A read may start anywhere in a stream, so a leading U+FEFF is kept as text. */
export function decoderFor(charset: string): TextDecoder {
  checkString('charset', charset);
  try {
    return new TextDecoder(charset, { ignoreBOM: true });
  } catch (cause) {
    throw new RangeError(`charset "${charset}" is not one that this platform knows.`, { cause });
  }
}

export function decodeWith(decoder: TextDecoder, bytes: Uint8Array): string {
  // Outside streaming mode, some versions of Node read windows-1252 as ISO 8859-1.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

export function encodeText(text: string, charset: string): Uint8Array {
  checkString('text', text);
  const decoder = decoderFor(charset);
  const { encoding } = decoder;
  if (encoding === 'utf-8') return encodeUtf8(text);
  if (encoding.startsWith('utf-16')) return encodeUtf16(text, encoding === 'utf-16le');
  if (/^(big5|euc-|gb|iso-2022|shift_jis)/.test(encoding)) {
    throw new RangeError(`charset "${charset}" can be read but not written.`);
  }
  return encodeSingleByte(text, decoder);
}

function encodeUtf16(text: string, littleEndian: boolean): Uint8Array {
  const view = new DataView(new ArrayBuffer(text.length * 2));
  for (let i = 0; i < text.length; i++) view.setUint16(i * 2, text.charCodeAt(i), littleEndian);
  return new Uint8Array(view.buffer);
}

/** The platform only encodes UTF-8, so the table comes from decoding every byte. */
function encodeSingleByte(text: string, decoder: TextDecoder): Uint8Array {
  const everyByte = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  const table = decodeWith(decoder, everyByte);
  return Uint8Array.from(text, (character, index) => {
    const byte = character === '\ufffd' ? -1 : table.indexOf(character);
    if (byte < 0) throw new RangeError(`text has a character at ${index} that ${decoder.encoding} lacks.`);
    return byte;
  });
}
