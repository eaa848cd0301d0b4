// What the transfers benchmark runs in the page. Each workload gives how many bytes or lines it got.
import type { createClient as CreateClient } from '../../client/index.js';

declare const createClient: typeof CreateClient;

const http = createClient();
const MIB = 2 ** 20;

/** With `pause`, it rests that many milliseconds for each MiB. */
async function count(stream: ReadableStream<Uint8Array>, pause = 0): Promise<number> {
  const reader = stream.getReader();
  let bytes = 0;
  let restedAt = 0;
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    bytes += read.value.length;
    if (pause === 0 || bytes - restedAt < MIB) continue;
    const rest = (pause * (bytes - restedAt)) / MIB;
    restedAt = bytes;
    await new Promise((resolve) => setTimeout(resolve, rest));
  }
  return bytes;
}

async function ownBody(url: string): Promise<ReadableStream<Uint8Array<ArrayBuffer>>> {
  const { body } = await fetch(url, { cache: 'no-store' });
  if (!body) throw new Error('The reply has no body');
  return body;
}

function splitting(): TransformStream<string, string> {
  let partial = '';
  return new TransformStream({
    transform(text, controller) {
      const lines = (partial + text).split('\n');
      partial = lines.pop() ?? '';
      for (const line of lines) controller.enqueue(line);
    },
    flush(controller) {
      if (partial) controller.enqueue(partial);
    },
  });
}

export const workloads = {
  toDownload: async (url: string) => (await http.get(url).toDownload(url)).size,
  toStream: async (url: string, pause?: number) => count(await http.get(url).toStream(), pause),
  ownFetch: async (url: string, pause?: number) => count(await ownBody(url), pause),
  async toLines(url: string) {
    let lines = 0;
    for await (const line of http.get(url).toLines()) if (line) lines++;
    return lines;
  },
  async ownLines(url: string) {
    const reader = (await ownBody(url))
      .pipeThrough(new TextDecoderStream())
      .pipeThrough(splitting())
      .getReader();
    let lines = 0;
    while ((await reader.read()).value) lines++;
    return lines;
  },
};
