import { expect, test } from 'vitest';
import { WorkerLink } from './link.js';

test('an operation that is started as the last one fails to connect settles too', async () => {
  const link = new WorkerLink({ worker: Promise.resolve(undefined) });
  const second = link.run('idle', null).catch(() => link.run('idle', null));
  await expect(second).rejects.toMatchObject({ name: 'SetupError' });
});
