// Puts the page and the WebAssembly module in one file: node bundle.js MODULE PAGE
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { deflateSync } from "node:zlib";
import { buildSync } from "esbuild";

const MOST_BYTES = 6_000_000;
const [module, output] = process.argv.slice(2);
const source = (name) => join(import.meta.dirname, "page", name);

function bundled(name, define = {}) {
  const options = {
    entryPoints: [source(name)],
    bundle: true,
    minify: true,
    charset: "utf8",
    target: "es2022",
    write: false,
    define,
  };
  return buildSync(options).outputFiles[0].text;
}

const script = bundled("main.ts", { WORKER: JSON.stringify(bundled("worker.ts")) });
const packed = deflateSync(readFileSync(module), { level: 9 }).toString("base64");
// CodeMirror's licence asks to go with every copy.
const licence = readFileSync(join(import.meta.dirname, "node_modules/@codemirror/view/LICENSE"), "utf8");
const parts = {
  "{{hash}}": `sha256-${createHash("sha256").update(script).digest("base64")}`,
  "<!-- style -->": `<style>${bundled("style.css")}</style>`,
  "<!-- scripts -->": `<!-- The editor is CodeMirror.\n\n${licence}-->
<script id="module" type="application/octet-stream">${packed}</script>
<script>${script}</script>`,
};
const page = readFileSync(source("index.html"), "utf8").replace(/\{\{hash\}\}|<!-- \w+ -->/g, (place) => parts[place]);
const bytes = Buffer.byteLength(page);
if (bytes > MOST_BYTES) throw new Error(`the page has ${bytes} bytes`);
mkdirSync(dirname(output), { recursive: true });
writeFileSync(output, page);
console.log(`Wrote ${output}: ${(bytes / 1e6).toFixed(1)} MB`);
