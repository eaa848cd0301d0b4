import { mergeTests } from '@playwright/test';
import { test as kit } from '../kit/index.js';
import { test as scripted } from '../support/fixtures.js';

export { expect } from '../kit/index.js';

/** The kit as an app would use it, with the scripted server. */
export const test = mergeTests(kit, scripted);
