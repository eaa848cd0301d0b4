// Does the segment pool of wayhouse/io pay? Run with `npx tsx e2e/bench/io.ts`.
// Each workload runs with the pool off and on, in turns, and the medians are compared.
import { cpus } from 'node:os';
import { buffer, ByteBuffer, sourceFrom } from '../../client/io/index.js';
import { pool } from '../../client/io/segment.js';
import { median } from './requests/samples.js';

const ROUNDS = 9;
const MIB = 2 ** 20;
const shippedCapacity = pool.capacity;

function copyThrough(chunkSize: number, total: number): void {
  const chunk = new Uint8Array(chunkSize);
  const from = new ByteBuffer();
  const to = new ByteBuffer();
  for (let done = 0; done < total; done += chunkSize) {
    from.writeBytes(chunk).moveTo(to);
    to.skip(chunkSize);
  }
}

function smallMessages(count: number): void {
  for (let id = 0; id < count; id++) {
    const message = new ByteBuffer().writeUint32(id).writeUint16(5).writeUint8(1);
    if (message.readUint32() !== id) throw new Error('A message came back changed.');
    message.clear();
  }
}

async function adoptedLines(chunkCount: number): Promise<void> {
  const chunk = new TextEncoder().encode(`${'x'.repeat(63)}\n`.repeat(1024));
  const input = new ByteBuffer();
  for (let i = 0; i < chunkCount; i++) input.adopt(chunk);
  let length = 0;
  for await (const line of buffer(sourceFrom(input)).lines()) length += line.length + 1;
  if (length !== chunkCount * chunk.length) throw new Error('Lines were lost.');
}

const workloads: Record<string, () => void | Promise<void>> = {
  '100,000 messages of 7 bytes, a buffer each': () => smallMessages(100_000),
  '256 MiB written and moved, 64 KiB at a time': () => copyThrough(65_536, 256 * MIB),
  '256 MiB written and moved, 4 MiB at a time': () => copyThrough(4 * MIB, 256 * MIB),
  '8 MiB of 64-byte lines from adopted chunks': () => adoptedLines(128),
};

async function time(workload: () => void | Promise<void>, capacity: number): Promise<number> {
  pool.capacity = capacity;
  pool.spare.length = 0;
  const start = performance.now();
  await workload();
  return performance.now() - start;
}

console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}, median of ${ROUNDS}`);
for (const [name, workload] of Object.entries(workloads)) {
  await time(workload, shippedCapacity);
  const unpooled: number[] = [];
  const pooled: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    unpooled.push(await time(workload, 0));
    pooled.push(await time(workload, shippedCapacity));
  }
  const [off, on] = [median(unpooled), median(pooled)];
  console.log(`${name}: no pool ${off.toFixed(0)} ms, pool ${on.toFixed(0)} ms, ${(off / on).toFixed(1)}x`);
}
