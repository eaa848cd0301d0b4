import type { Source } from '../io/index.js';
import { abortWhenDropped } from './abandoned.js';
import type { OpenReply } from './open-stream.js';

/** The body as a `Source` of `wayhouse/io`, which only its types tie to that entry. */
export function toSource(reply: OpenReply): Source {
  const unread = abortWhenDropped<{ bytes?: Uint8Array }>({}, { abort: reply.close });
  return {
    async read(sink, byteCount) {
      const bytes = unread.bytes?.length ? unread.bytes : await reply.next();
      if (!bytes) return reply.accept().then(() => null);
      const chunk = bytes.subarray(0, byteCount);
      unread.bytes = bytes.subarray(byteCount);
      sink.adopt(chunk);
      return chunk.length;
    },
    close: async () => reply.close(),
  };
}
