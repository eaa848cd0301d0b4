import { fileURLToPath } from 'node:url';
import { buildApp } from './build.js';
import { startServer } from './server/server.js';

const DEFAULT_DATA = fileURLToPath(new URL('../node_modules/.cache/wayhouse-demo', import.meta.url));

function quit(message: string): never {
  console.error(message);
  process.exit(1);
}

const port = process.env.PORT || '4310';
if (!/^\d+$/.test(port) || Number(port) > 65_535) {
  quit(`PORT must be a number from 0 to 65535, not ${JSON.stringify(port)}`);
}

const options = {
  port: Number(port),
  files: await buildApp(),
  dataFolder: process.env.DEMO_DATA || DEFAULT_DATA,
};
const { url } = await startServer(options).catch((error: NodeJS.ErrnoException) =>
  quit(error.code === 'EADDRINUSE' ? `Port ${port} is in use. Set PORT to another` : error.message),
);
console.log(`Wayhouse Notes is at ${url}\nOpen it once, stop this server with Ctrl+C, and reload the page.`);
