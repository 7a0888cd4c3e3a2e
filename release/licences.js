// node licences.js TARGET PACKAGE: prints the licences of all that is built into the package.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";

const [target, root] = process.argv.slice(2);
const project = join(import.meta.dirname, "..");
const run = (program, ...words) => execFileSync(program, words, { cwd: project, encoding: "utf8", maxBuffer: 1 << 28 });

function crates() {
  const tree = ["tree", "--locked", "--package", root, "--target", target, "--edges", "normal,no-proc-macro"];
  const linked = new Set(run("cargo", ...tree, "--prefix", "none").match(/^\S+ v\S+/gm));
  const metadata = run("cargo", "metadata", "--locked", "--format-version", "1", "--filter-platform", target);
  return JSON.parse(metadata)
    .packages.filter(({ name, version, source }) => source !== null && linked.has(`${name} v${version}`))
    .map((crate) => ({ ...crate, folder: dirname(crate.manifest_path) }));
}

function pagePackages() {
  const { packages } = JSON.parse(readFileSync(join(project, "web/package-lock.json"), "utf8"));
  return Object.entries(packages)
    .filter(([path, { dev }]) => path !== "" && !dev)
    .map(([path, about]) => ({ ...about, name: path.split("node_modules/").pop(), folder: join(project, "web", path) }));
}

/** From subfolders too, where a crate keeps the C library that it wraps. */
function licenceTexts(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((path) => /^(licen[cs]e|copying|copyright|notice|unlicense)/i.test(basename(path)))
    .map((path) => join(folder, path))
    .filter((path) => statSync(path).isFile())
    .map((path) => readFileSync(path, "utf8").trim());
}

console.log(`Lectern is built with the Rust standard library, under MIT OR Apache-2.0, and with the works below.
The source of each is published under its name and version, as a Rust crate or an npm package.
`);
const usersOfText = new Map();
for (const work of [...crates(), ...(target.startsWith("wasm") ? pagePackages() : [])]) {
  const title = `${work.name} ${work.version}`;
  const texts = licenceTexts(work.folder);
  if (!work.license && texts.length === 0) throw new Error(`${title} states no licence`);
  const lack = texts.length === 0 ? ` (its package has no licence text; see ${work.repository})` : "";
  console.log(`${title}: ${work.license ?? "see below"}${lack}`);
  for (const text of texts) usersOfText.set(text, [...(usersOfText.get(text) ?? []), title]);
}
if (target.includes("windows")) {
  usersOfText.set(readFileSync("/usr/share/doc/mingw-w64-common/copyright", "utf8"), ["The MinGW-w64 runtime"]);
}
for (const [text, users] of usersOfText) console.log(`\n${"=".repeat(80)}\n${users.join(", ")}\n\n${text}`);
