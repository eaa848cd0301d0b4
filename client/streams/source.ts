import type { Source } from '../io/index.js';
import type { OpenReply } from './open-stream.js';

/** The body as a `Source` of `wayhouse/io`, which only its types tie to that entry. */
export function toSource(reply: OpenReply): Source {
  let rest: Uint8Array | undefined;
  return {
    async read(sink, byteCount) {
      if (!rest?.length) rest = await reply.next();
      if (!rest) return reply.accept().then(() => null);
      const chunk = rest.subarray(0, byteCount);
      rest = rest.subarray(byteCount);
      sink.adopt(chunk);
      return chunk.length;
    },
    close: async () => reply.close(),
  };
}
