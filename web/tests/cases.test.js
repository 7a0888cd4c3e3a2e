// The programs whose output `tests/it/cases.rs` holds the terminal to give the same in the page.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { test } from "node:test";
import { LECTERN, linkTo, PROJECT, withBrowser, withTab } from "./driver.js";

const folders = (parent, rest = "") =>
  readdirSync(join(PROJECT, parent))
    .map((name) => join(parent, name, rest))
    .filter((folder) => existsSync(join(PROJECT, folder)));

/** The page draws figures as pictures, and its stack cannot grow. */
const isForTerminals = (name, text) =>
  /^:(step|derive|graph|rules)/m.test(text) || name === "nested-maps-abort.lectern";

for (const folder of [
  ...folders("tests/cases").filter((folder) => !/(library|compare|mistakes|redex)$/.test(folder)),
  ...folders("langs", "examples"),
]) {
  test(folder, () =>
    withBrowser(
      async (open) => {
        const path = (name) => join(PROJECT, folder, name);
        const read = (name) => readFileSync(path(name), "utf8");
        const beside = (name, extension) => name.slice(0, -extname(name).length) + extension;
        const names = readdirSync(path("."), { withFileTypes: true })
          .filter((entry) => entry.isFile())
          .map((entry) => entry.name);
        const sources = names.filter((name) => ![".out", ".err", ".warn"].includes(extname(name)));
        const programs = sources.filter(
          (name) =>
            extname(name) !== ".lang" && names.includes(beside(name, ".out")) && !isForTerminals(name, read(name)),
        );
        const files = Object.fromEntries(sources.map((name) => [name, read(name)]));
        // The page has no folders, so a rule file of another folder is opened with the rest.
        for (const [, other] of Object.values(files)
          .join("\n")
          .matchAll(/^language "(\.\.\/.*)"/gm)) {
          files[basename(other)] = read(other);
        }
        const faults = [];
        assert.ok(programs.length > 0);
        // One tab serves many programs, but a setting would outlast `:reset`.
        const setsSomething = (name) => files[name].includes(":set ");
        for (const group of [
          programs.filter((name) => !setsSomething(name)),
          ...programs.filter(setsSomething).map((name) => [name]),
        ]) {
          const inputs = group.flatMap((name) => [":reset", ":load simple", `:load ${name}`]);
          const tab = await open(linkTo({ version: 1, files, inputs }));
          for (const [index, name] of group.entries()) {
            const blocks = (selector) =>
              tab.page
                .locator(".answer")
                .nth(3 * index + 2)
                .locator(selector)
                .allTextContents();
            const [output, errors] = [
              (await blocks("pre.output, pre.lines")).join(""),
              (await blocks(names.includes(beside(name, ".warn")) ? "pre.warning" : "pre.error")).join(""),
            ];
            const complains = [".err", ".warn"].some((extension) => names.includes(beside(name, extension)));
            const isRight = output === read(beside(name, ".out")) && (errors !== "") === complains;
            if (!isRight) faults.push([name, output.slice(-300), errors.slice(0, 600)]);
          }
        }
        assert.deepEqual(faults, []);
      },
      { viewport: { width: 3000, height: 800 } },
    ),
  );
}

function inTerminal(language, lines) {
  const run = spawnSync(LECTERN, ["-l", language], {
    input: lines.join("\n"),
    encoding: "utf8",
    env: { COLUMNS: "400" },
  });
  assert.ifError(run.error);
  return run;
}

test("each library language's examples, but for the figures", () =>
  withTab(
    async (tab) => {
      for (const name of readdirSync(join(PROJECT, "langs/library")).filter((name) => name.endsWith(".lang"))) {
        const examples = readFileSync(join(PROJECT, "langs/library", name), "utf8")
          .split("help Try\n")[1]
          .split("\n\n")[0];
        const lines = examples.split("\n").filter((line) => !/^ *:(step|derive|graph|rules)/.test(line));
        const answers = [];
        await tab.enter(`:load ${name.slice(0, -5)}`);
        for (const line of lines) answers.push(await tab.enter(line));
        assert.equal(answers.filter(Boolean).join("\n"), inTerminal(name.slice(0, -5), lines).stdout.trim(), name);
      }
    },
    { viewport: { width: 3000, height: 800 } },
  ));

test("errors are reported as in the terminal", () =>
  withTab(
    async (tab) => {
      const lines = [
        ":load calc",
        "f = \\x. 1 / x",
        "f 0",
        "if 1 then 2 else true",
        ":load uscheme",
        "(revrse '(1))",
        ":lod",
      ];
      await tab.enter(...lines);
      const reports = await tab.page.locator("pre.error").allTextContents();
      assert.equal(reports.length, 4);
      assert.equal(reports.join(""), inTerminal("simple", lines).stderr);
    },
    { viewport: { width: 6000, height: 800 } },
  ));
