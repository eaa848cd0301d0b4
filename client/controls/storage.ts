/** The browser's storage for the whole origin. */
export interface StorageControl {
  /** Asks the browser not to evict it when the disk is short. Resolves to whether it agreed. */
  persist(): Promise<boolean>;
  /** Bytes as the browser estimates them. They are absent where it does not say, as on an http origin. */
  usage(): Promise<{ usage?: number; quota?: number; isPersistent: boolean }>;
}

export const storageControl: StorageControl = {
  persist: async () => (await globalThis.navigator?.storage?.persist?.()) ?? false,
  async usage() {
    const { usage, quota } = (await globalThis.navigator?.storage?.estimate?.()) ?? {};
    return { usage, quota, isPersistent: (await globalThis.navigator?.storage?.persisted?.()) ?? false };
  },
};
