import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { Plugin, Rollup } from 'vite';
import { PATH_GLOBAL, relativePathCode } from './address.js';
import type { Recipe } from './bundle.js';
import { workerChoiceIn } from './client-calls.js';
import type { Settings } from './options.js';

const MENTIONS_PACKAGE = /["'`]wayhouse["'`]/;

/**
 * Any message starts a worker that is stopped. The scope is checked, so that no other worker is replaced. A failure
 * is left for the client to meet, and to explain.
 */
function startCode(mayRegister: boolean): string {
  const register = `const scope = new URL(".", script).href;
  if (!all.some((one) => one.scope === scope)) await workers.register(script.href);`;
  return `(async () => {
  const workers = navigator.serviceWorker, script = new URL(${PATH_GLOBAL}, location.href);
  const all = await workers.getRegistrations();
  for (const { active } of all) if (active?.scriptURL === script.href) active.postMessage({ wayhouse: "wake" });
  ${mayRegister ? register : ''}
})().catch(() => {});
`;
}

/**
 * Has each page of a build register or wake the worker while the app's scripts are still on their way. It does so
 * from a file beside those scripts, so a Content Security Policy that allows them allows it too.
 */
export function earlyStart(recipe: () => Recipe, { fileName, shell }: Settings): Plugin {
  const choices = new Map<string, ReturnType<typeof workerChoiceIn>>();

  function sourceFor(name: string): string {
    const made = [...choices.values()];
    const mayRegister = !made.includes('custom') && (made.includes('default') || shell !== undefined);
    const path = recipe().config.define?.[PATH_GLOBAL];
    const address = path ? `const ${PATH_GLOBAL} = ${path};` : relativePathCode(name, 'es', fileName);
    return `${address}\n${startCode(mayRegister)}`;
  }

  return {
    name: 'wayhouse:early-start',
    apply: (_config, { command, isSsrBuild }) => command === 'build' && !isSsrBuild,
    enforce: 'post',
    applyToEnvironment: ({ config }) => config.consumer === 'client',

    transform(code, id) {
      choices.delete(id);
      if (!MENTIONS_PACKAGE.test(code)) return;
      try {
        choices.set(id, workerChoiceIn(this.parse(code)));
      } catch {
        // What is not yet JavaScript proves nothing.
        choices.set(id, 'custom');
      }
    },

    generateBundle: {
      order: 'post',
      handler(_options, bundle) {
        const emitted = new Map<string, string>();
        for (const page of Object.values(bundle)) {
          if (page.type !== 'asset' || !page.fileName.endsWith('.html') || typeof page.source !== 'string')
            continue;
          const script = firstScript(page.source, bundle);
          if (!script) continue;
          const source = sourceFor(script.chunk);
          const own = `wayhouse-start-${createHash('sha256').update(source).digest('hex').slice(0, 8)}.js`;
          emitted.set(posix.join(posix.dirname(script.chunk), own), source);
          // A copy of the app's tag has its nonce, and its way to the assets.
          const tag = script.tag
            .replace(posix.basename(script.chunk), own)
            .replace('<script', '<script async fetchpriority="high"');
          page.source = page.source.replace(script.tag, (found) => `${tag}</script>${found}`);
        }
        for (const [name, source] of emitted) this.emitFile({ type: 'asset', fileName: name, source });
      },
    },
  };
}

/** The first tag that loads a chunk of the build. A page that lists its scripts by hash would refuse another. */
function firstScript(html: string, bundle: Rollup.OutputBundle): { tag: string; chunk: string } | undefined {
  const chunks = Object.values(bundle).filter(({ type }) => type === 'chunk');
  for (const [tag, src = ''] of html.matchAll(/<script [^>]*\bsrc="([^"?]+)[^>]*>/g)) {
    const chunk = chunks.find(({ fileName }) => src.endsWith(`/${fileName}`))?.fileName;
    if (chunk && tag.includes('type="module"'))
      return tag.includes(' integrity=') ? undefined : { tag, chunk };
  }
  return undefined;
}
