// Installs the browsers of the engine tests where it can, and says how where it cannot.
import { installDebianPackages } from '../support/debian.js';
import { ENGINES } from './browsers.js';

const missing = (): string[] =>
  Object.values(ENGINES).flatMap((engine) => (engine.find() ? [] : engine.packages));

if (missing().length > 0) installDebianPackages(...missing());
if (missing().length > 0) {
  console.warn(
    `Some engines are missing. Their tests are skipped, or fail in CI. On Debian: sudo apt-get install ${missing().join(' ')}`,
  );
}
