// Writes the page that Cucumber's own formatter makes of a file of messages: node render.js MESSAGES PAGE
import { createWriteStream, readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { CucumberHtmlStream } from '@cucumber/html-formatter';
import { parseEnvelope } from '@cucumber/messages';

const [messages, page] = process.argv.slice(2);
const lines = readFileSync(messages, 'utf8').trimEnd().split('\n');
await pipeline(Readable.from(lines.map(parseEnvelope)), new CucumberHtmlStream(), createWriteStream(page));
