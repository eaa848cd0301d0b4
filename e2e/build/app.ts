import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join, sep } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { ScriptedServer } from '../support/server.js';

export const INDEX_HTML = `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">
<body><script type="module" src="/src/main.ts"></script></body>`;

/** A user's project, in a folder outside the checkout. Its tools run as they would from a terminal. */
export class App {
  /** Settings for the app's tools. */
  readonly env: Record<string, string> = { ASTRO_TELEMETRY_DISABLED: '1', NEXT_TELEMETRY_DISABLED: '1' };
  readonly #running = new Set<ChildProcess>();

  constructor(readonly folder: string) {
    this.write({ 'package.json': '{ "private": true, "type": "module" }', 'index.html': INDEX_HTML });
  }

  write(files: Record<string, string>): void {
    for (const [name, text] of Object.entries(files)) {
      const path = join(this.folder, name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text);
    }
  }

  read(name: string): string {
    return readFileSync(join(this.folder, name), 'utf8');
  }

  /** Resolves to what the command printed, or rejects with it. */
  async run(command: string, ...args: string[]): Promise<string> {
    const { child, printed } = this.#start(command, args);
    const [status] = await once(child, 'close');
    if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${printed()}`);
    return printed();
  }

  /** Starts `vite` or `vite preview` on loopback, and resolves to its origin. */
  serve(command: 'dev' | 'preview'): Promise<string> {
    return this.listen('vite', command, '--host', '127.0.0.1', '--port', '0');
  }

  /** Starts a server, and resolves to the loopback origin that it prints. */
  listen(command: string, ...args: string[]): Promise<string> {
    const { child, printed } = this.#start(command, args);
    return new Promise((resolve, reject) => {
      child.once('error', reject).once('close', () => reject(new Error(`${command} stopped:\n${printed()}`)));
      child.stdout?.on('data', () => {
        const origin = /(http:\/\/127\.0\.0\.1:\d+)[/\s]/.exec(printed())?.[1];
        if (origin) resolve(origin);
      });
    });
  }

  /** The built files, by their paths under `base`. */
  built(base = '/'): [path: string, text: string][] {
    const dist = join(this.folder, 'dist');
    return readdirSync(dist, { recursive: true, encoding: 'utf8' })
      .filter((name) => statSync(join(dist, name)).isFile())
      .map((name) => [base + name.replaceAll(sep, '/'), this.read(join('dist', name))]);
  }

  /** Builds the app, and makes it all that the server has under `base`. */
  async deploy(server: ScriptedServer, base = '/'): Promise<void> {
    await this.run('vite', 'build');
    server.files.clear();
    for (const [path, text] of this.built(base)) server.files.set(path, text);
    server.files.set(base, this.read('dist/index.html'));
  }

  /** Ends the servers, and whatever else still runs. */
  async stop(): Promise<void> {
    await Promise.all(
      [...this.#running].map((child) => {
        child.kill();
        return once(child, 'close');
      }),
    );
  }

  #start(command: string, args: string[]): { child: ChildProcess; printed: () => string } {
    const tools = [this.folder, dirname(this.folder)].map((folder) => join(folder, 'node_modules/.bin'));
    const PATH = [...tools, process.env.PATH].join(delimiter);
    // The checkout's own `npm test` must not steer the app's npm.
    const inherited = Object.entries(process.env).filter(
      ([name]) => !/^npm_(package|lifecycle)_|^npm_config_local_prefix$/.test(name),
    );
    const child = spawn(command, args, {
      cwd: this.folder,
      env: { ...Object.fromEntries(inherited), ...this.env, PATH },
    });
    let text = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (text += chunk));
    this.#running.add(child.once('close', () => this.#running.delete(child)));
    return { child, printed: () => stripVTControlCharacters(text) };
  }
}
