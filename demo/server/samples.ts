import type { Account } from '../contract.js';
import type { Change } from './change.js';

const NOTES: [account: Account, id: string, title: string, text: string][] = [
  [
    'sample-a',
    'offline',
    'Try it offline',
    'Switch the server off at the top, or stop it with Ctrl+C. Then reload, edit a note or write a new one. The edits wait in the outbox until the server is back.',
  ],
  [
    'sample-a',
    'tabs',
    'Open a second tab',
    'Every tab shares one cache and one outbox, so an edit here shows there, even with the server off.',
  ],
  [
    'sample-a',
    'files',
    'Download a file',
    'Switch the server off halfway. Switch it on and download again, and the file goes on from where it stopped.',
  ],
  ['sample-a', 'packing', 'Packing list', 'Map and compass\nRain jacket\nHead torch\nTea for two days'],
  [
    'sample-b',
    'apart',
    'A notebook of its own',
    'Each account has its own cache entries, downloads and queued edits. An edit is sent only while its account is signed in.',
  ],
  [
    'sample-b',
    'soup',
    'Lentil soup',
    'Red lentils, an onion, two carrots, cumin and a lemon. Simmer for 25 minutes.',
  ],
];

/** The changes that fill a new store. */
export function sampleChanges(): [Account, id: string, Change][] {
  const squares = Array.from({ length: 200_000 }, (_, n) => `${n},${n * n}\n`).join('');
  return [
    ...NOTES.map(([account, id, title, text], index): [Account, string, Change] => [
      account,
      id,
      { type: 'create', content: { title, text, editedAt: Date.now() - (index + 1) * 600_000 } },
    ]),
    ['sample-a', 'files', { type: 'attach', name: 'squares.csv', bytes: Buffer.from(squares) }],
  ];
}
