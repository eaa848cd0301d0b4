import { checkString } from '../../sw/primitives/checks.js';
import type { DownloadInfo } from '../../sw/protocol/downloads.js';
import type { ClientContext } from '../request/context.js';

/** The signed-in person's downloads, in any tab. The call of one that is stopped rejects with an `AbortError`. */
export interface DownloadsControl {
  list(): Promise<DownloadInfo[]>;
  /** The finished file, with no network. */
  get(name: string): Promise<File | undefined>;
  /** Stops it and keeps its bytes. `toDownload` with the same name goes on from there. */
  pause(name: string): Promise<void>;
  /** Stops it and removes its bytes, unless it has finished. */
  cancel(name: string): Promise<void>;
  /** Stops it and removes it, finished or not. */
  delete(name: string): Promise<void>;
}

export function downloadsControl(client: ClientContext): DownloadsControl {
  const stop =
    (remove: 'nothing' | 'partial' | 'all') =>
    async (name: string): Promise<void> =>
      client.runtime().link.run('downloads.stop', { name: checkString('name', name), remove });
  return {
    list: async () => client.runtime().link.run('downloads.list', null),
    get: async (name) => client.runtime().link.run('downloads.get', { name: checkString('name', name) }),
    pause: stop('nothing'),
    cancel: stop('partial'),
    delete: stop('all'),
  };
}
