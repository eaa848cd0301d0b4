import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, posix, sep } from 'node:path';
import type { ResolvedConfig, Rollup } from 'vite';
import { SHELL_PREFIX } from '../protocol/shell.js';
import { isOnOtherOrigin, isRelative } from './address.js';
import type { ShellSettings } from './options.js';
import { runningVite } from './running-vite.js';

/** Stands in each page for the build's version, which is known only when the pages are. */
export const VERSION_PLACEHOLDER = '__WAYHOUSE_VERSION__';

/** For a worker with no shell: removes what an earlier deploy's stored. */
export const REMOVAL_CODE =
  `addEventListener("activate",e=>e.waitUntil(caches.delete("${SHELL_PREFIX}"+new URL(registration.scope).pathname)` +
  '.then(had=>had&&registration.navigationPreload?.disable())));';

/** No page asks for these, and hosts read some of them as settings and do not serve them. */
const NOT_FOR_PAGES =
  /(^|\/)\.|\.(map|gz|br|php)$|^(_headers|_redirects|_routes\.json|_worker\.js|CNAME|404\.html|web\.config|staticwebapp\.config\.json|vercel\.json|netlify\.toml)$/;

interface BuiltFile {
  name: string;
  size: number;
  read(): string | Uint8Array;
  isHashed: boolean;
  isPublic: boolean;
}

const hashOf = (content: string | Uint8Array): string =>
  createHash('sha256').update(content).digest('hex').slice(0, 16);
const isPage = (name: string): boolean => /\.html?$/.test(name);

/** Gives the argument of `serveShell()` for this output, and writes the version into its pages. */
export async function describeShell(
  bundle: Rollup.OutputBundle,
  config: ResolvedConfig,
  settings: ShellSettings,
): Promise<object> {
  const files = await chooseFiles(
    [...publicFiles(config, bundle), ...bundledFiles(bundle)],
    config,
    settings,
  );
  const urlOf = (file: BuiltFile): string => builtUrl(file, config);
  const hashes = files
    .map((file) => [urlOf(file), file.isHashed ? '' : hashOf(file.read())] as const)
    .sort(([a], [b]) => (a < b ? -1 : 1));
  const fallback = findFallback(files, settings.fallback);
  const version = hashOf(JSON.stringify([hashes, fallback?.name]));

  const revisions = Object.fromEntries(hashes.filter(([, hash]) => hash));
  const markers: Record<string, string> = {};
  for (const item of Object.values(bundle)) {
    if (item.type !== 'asset' || typeof item.source !== 'string') continue;
    if (!isPage(item.fileName) || !item.source.includes(VERSION_PLACEHOLDER)) continue;
    item.source = item.source.replace(VERSION_PLACEHOLDER, version);
    const url = encodePath(item.fileName);
    if (url in revisions) revisions[url] = markers[url] = version;
  }
  return {
    version,
    assets: files.filter(({ isHashed }) => isHashed).map(urlOf),
    files: Object.keys(revisions),
    fallback: fallback && urlOf(fallback),
    revisions,
    markers,
    hasRelativeUrls: isRelative(config.base),
  };
}

function bundledFiles(bundle: Rollup.OutputBundle): BuiltFile[] {
  return Object.values(bundle).map((item) => {
    const name = item.fileName;
    const content = item.type === 'chunk' ? item.code : item.source;
    // Where this errs, it takes a file for one that can change, which costs only a request.
    const isHashed =
      item.type === 'chunk'
        ? item.preliminaryFileName !== name
        : /[-.][\w-]{8,}\.\w+$/.test(name) &&
          item.names?.length > 0 &&
          !item.names.some((given) => name.endsWith(posix.basename(given)));
    return { name, size: Buffer.byteLength(content), read: () => content, isHashed, isPublic: false };
  });
}

function publicFiles({ publicDir, build }: ResolvedConfig, bundle: Rollup.OutputBundle): BuiltFile[] {
  if (!publicDir || !build.copyPublicDir || !existsSync(publicDir)) return [];
  return readdirSync(publicDir, { recursive: true, encoding: 'utf8' }).flatMap((found) => {
    const [path, name] = [join(publicDir, found), found.replaceAll(sep, '/')];
    const stats = statSync(path);
    if (!stats.isFile() || name in bundle) return [];
    return { name, size: stats.size, read: () => readFileSync(path), isHashed: false, isPublic: true };
  });
}

async function chooseFiles(
  all: BuiltFile[],
  config: ResolvedConfig,
  { exclude, maxFileBytes }: ShellSettings,
): Promise<BuiltFile[]> {
  const isWanted = (await runningVite(config)).createFilter(undefined, exclude, { resolve: false });
  return all.filter(({ name, size }) => {
    if (NOT_FOR_PAGES.test(name) || !isWanted(name)) return false;
    if (size <= maxFileBytes) return true;
    config.logger.warn(
      `[wayhouse] ${name} is too large to precache (${size} bytes), so it will not load offline. ` +
        `Raise shell.maxFileBytes from ${maxFileBytes}, or list the file in shell.exclude.`,
    );
    return false;
  });
}

function findFallback(files: BuiltFile[], given: ShellSettings['fallback']): BuiltFile | undefined {
  if (given === false) return undefined;
  const wanted = posix.join('.', given ?? 'index.html');
  const page = files.find(({ name }) => name === wanted);
  if (!page && given !== undefined) {
    throw new Error(`shell.fallback is ${given}, which is not among the files that the shell stores`);
  }
  if (!page && !files.some(({ name }) => isPage(name))) {
    throw new Error(
      'wayhouse({ shell }) found no page to store. If a framework renders the pages, call serveShell() from ' +
        '"wayhouse/sw" in its worker. To store only scripts and styles, set shell.fallback to false',
    );
  }
  return page;
}

/** With `./`, a name such as `a:b.png` is no scheme. */
function encodePath(name: string): string {
  return `./${name.replace(/[%#?\\]/g, encodeURIComponent)}`;
}

/** The URL by which pages ask for the file, from the worker's script, which lies at the top of the output. */
function builtUrl({ name, isPublic }: BuiltFile, { base, experimental }: ResolvedConfig): string {
  if (isPage(name)) return encodePath(name);
  const type = isPublic ? 'public' : 'asset';
  const rendered = experimental.renderBuiltUrl?.(name, {
    type,
    hostId: 'index.html',
    hostType: 'html',
    ssr: false,
  });
  if (typeof rendered === 'string' && rendered) return rendered;
  return isOnOtherOrigin(base) ? base + encodePath(name).slice(2) : encodePath(name);
}
