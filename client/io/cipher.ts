import { ByteBuffer } from './byte-buffer.js';
import {
  LAST_FLAG,
  PREFIX_SIZE,
  RECORD_SIZE,
  RecordCipher,
  SALT_SIZE,
  secretOf,
  TAG_SIZE,
  VERSION,
  type CipherKey,
  type CipherOptions,
} from './cipher-records.js';
import { IntegrityError } from './errors.js';
import { guarded, ReadAhead } from './read-ahead.js';
import { queued } from './sink-queue.js';
import { abortSink, checkSink, type Sink } from './sink.js';
import { checkSource, type Source } from './source.js';

/**
 * A sink that encrypts into `sink` with AES-256-GCM. One key may serve any number of streams. Only `close()`
 * marks the output as whole, so call `abort()` when the producer fails.
 */
export function encrypt(sink: Sink, key: CipherKey, options: CipherOptions = {}): Required<Sink> {
  checkSink(sink);
  const secret = secretOf(key, options);
  const plain = new ByteBuffer();
  let cipher: RecordCipher | undefined;

  const writeRecord = async (length: number, flag = 0): Promise<void> => {
    const record = new ByteBuffer();
    if (!cipher) {
      const salt = crypto.getRandomValues(new Uint8Array(SALT_SIZE));
      cipher = await RecordCipher.derive(secret, salt);
      record.writeUint8(VERSION).writeBytes(salt);
    }
    record.writeUint32(flag + length).adopt(await cipher.seal(flag + length, plain.readBytes(length)));
    await sink.write(record, record.size);
  };

  return queued({
    async write(source, byteCount) {
      source.moveTo(plain, byteCount);
      while (plain.size >= RECORD_SIZE) await writeRecord(RECORD_SIZE);
    },
    async flush() {
      if (plain.size > 0) await writeRecord(plain.size);
      await sink.flush();
    },
    async close() {
      await writeRecord(plain.size, LAST_FLAG);
      await sink.close();
    },
    abort: (reason) => abortSink(sink, reason),
  });
}

/**
 * A source of the bytes that `encrypt` was given. Each is authenticated before it is handed out, but only a
 * clean end proves that they were all there. Cut, reordered or changed input is an IntegrityError.
 */
export function decrypt(source: Source, key: CipherKey, options: CipherOptions = {}): Source {
  checkSource(source);
  const secret = secretOf(key, options);
  const sealed = new ByteBuffer();
  const input = new ReadAhead(source, sealed);
  let cipher: RecordCipher | undefined;
  let sawLast = false;

  const has = (byteCount: number): Promise<boolean> => input.fill(byteCount, () => sealed.size >= byteCount);
  const need = async (byteCount: number): Promise<void> => {
    if (!(await has(byteCount))) throw new IntegrityError('The encrypted input is cut short.');
  };
  const readHeader = async (): Promise<RecordCipher> => {
    await need(1 + SALT_SIZE);
    if (sealed.readUint8() !== VERSION) throw new IntegrityError('The input is not in the encrypted format.');
    return RecordCipher.derive(secret, sealed.readBytes(SALT_SIZE));
  };
  const readRecord = async (): Promise<Uint8Array> => {
    cipher ??= await readHeader();
    await need(PREFIX_SIZE);
    const prefix = sealed.readUint32();
    const length = prefix % LAST_FLAG;
    if (length > RECORD_SIZE) throw new IntegrityError('An encrypted record has an impossible length.');
    await need(length + TAG_SIZE);
    sawLast = prefix >= LAST_FLAG;
    return cipher.open(prefix, sealed.readBytes(length + TAG_SIZE));
  };

  return guarded({
    async read(sink) {
      while (!sawLast) {
        const plain = await readRecord();
        sink.adopt(plain);
        if (plain.length > 0) return plain.length;
      }
      if (await has(1)) throw new IntegrityError('The encrypted input goes on after its last record.');
      return null;
    },
    close: () => input.close(),
  });
}
