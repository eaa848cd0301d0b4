// `npm run bench` runs every part. `npm run bench -- scale --rounds 3` runs one, with fewer rounds.
// docs/performance.md gives the method.
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { measureChanges } from './changes.js';
import { startChromium } from './devtools.js';
import { compareLiveReads } from './live.js';
import { compareOnNetwork } from './network.js';
import type { Part } from './part.js';
import { comparePeers } from './peers.js';
import { compareQueues } from './queues.js';
import { compareScales } from './scale.js';
import { compareSizes } from './sizes.js';
import { compareStarts } from './starting.js';

/** All of them together should take no more than about twelve minutes. */
const PARTS: Record<string, Part> = {
  changes: { run: measureChanges, rounds: 3 },
  live: { run: compareLiveReads, rounds: 7 },
  network: { run: compareOnNetwork, rounds: 5 },
  starting: { run: compareStarts, rounds: 5 },
  peers: { run: comparePeers, rounds: 7 },
  queues: { run: compareQueues, rounds: 5 },
  scale: { run: compareScales, rounds: 7 },
  sizes: { run: compareSizes, rounds: 1 },
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string' } },
});
if (values.rounds !== undefined && !/^[1-9]\d*$/.test(values.rounds))
  throw new RangeError(`--rounds must be a whole number above 0, not "${values.rounds}"`);
const chosen = (positionals.length > 0 ? positionals : Object.keys(PARTS)).map((name) => {
  const part = Object.hasOwn(PARTS, name) ? PARTS[name] : undefined;
  if (!part)
    throw new RangeError(`There is no part "${name}". The parts are ${Object.keys(PARTS).join(', ')}`);
  return { name, part, rounds: Number(values.rounds ?? part.rounds) };
});

console.log(`${cpus().length} × ${cpus()[0]?.model}. Each figure is a median, with the range.\n`);
for (const { name, part, rounds } of chosen) {
  const startedAt = performance.now();
  const browser = await startChromium();
  try {
    console.log(`## ${name}: ${browser.version}, rounds: ${rounds}\n`);
    await part.run({ browser, rounds });
  } finally {
    await browser.close();
  }
  console.log(`That took ${Math.round((performance.now() - startedAt) / 1000)} s.\n`);
}
