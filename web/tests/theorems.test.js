// Proofs of theorems: the facts and the goal at the cursor, and cases that are added by clicks.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import axe from "axe-core";
import { BUILT, LECTERN, linkTo, sheetLink, withBrowser } from "./driver.js";

const STATEMENT = "  for all n\n  then n plus Z is n\n";
const ZERO_CASE = "case Z\n  Z plus Z is Z   by P-Zero\n";

const withFile = (text, use) =>
  withBrowser(async (open) => use(await open(linkTo({ version: 1, files: { "hw.proof": text }, inputs: [] }))));

const pane = (tab) => tab.page.locator(".theorem-pane:not([hidden])");
const missingCases = (tab) => pane(tab).locator("button code").allTextContents();

async function settled(tab) {
  await tab.idle();
  await pane(tab).and(tab.page.locator('[aria-busy="false"]')).waitFor();
}

async function situation(tab) {
  await settled(tab);
  const [goal] = await pane(tab).locator(".to-show").allTextContents();
  return { facts: await pane(tab).locator(".facts li").allTextContents(), goal };
}

async function situationAt(tab, text) {
  await tab.page.locator(".cm-line:visible", { hasText: text }).first().click();
  return situation(tab);
}

/** Clicks the first missing case, and types its lines over its `by ?`. */
async function addCase(tab, lines) {
  await pane(tab).getByRole("button").first().click();
  await settled(tab);
  for (const _ of "by ?") await tab.page.keyboard.press("Backspace");
  await tab.page.keyboard.insertText(lines);
  await settled(tab);
}

async function look(tab, name) {
  await tab.page.screenshot({ path: join(BUILT, `${name}.png`) });
  await tab.page.evaluate(axe.source);
  const { violations } = await tab.page.evaluate(() => globalThis.axe.run(".theorem-pane:not([hidden])"));
  assert.deepEqual(
    violations.map(({ id }) => id),
    [],
  );
}

test("the facts and the goal follow the cursor, and a click adds a missing case", () =>
  withFile(`language copl/Nat\n\nlemma RightZero\n${STATEMENT}induction on n\n${ZERO_CASE}`, async (tab) => {
    assert.deepEqual(await situationAt(tab, "language"), { facts: [], goal: undefined });
    assert.deepEqual(await situationAt(tab, "induction on"), { facts: [], goal: "n plus Z is n" });
    assert.deepEqual(await situationAt(tab, "case Z"), { facts: ["n = Z"], goal: "Z plus Z is Z" });
    assert.equal((await situationAt(tab, "P-Zero")).goal, "Z plus Z is Z ✓ shown");
    assert.deepEqual(await missingCases(tab), ["case S(n1)"]);
    await look(tab, "theorem");

    await addCase(tab, "n1 plus Z is n1 by induction\n  S(n1) plus Z is S(n1) by P-Succ");
    assert.ok((await situation(tab)).facts.includes("n1 plus Z is n1"));
    assert.deepEqual(await missingCases(tab), []);
    assert.equal(await tab.page.locator("#verdicts").textContent(), "RightZero: right");

    await tab.afterwards(() => tab.button("Check").click());
    const [download] = await Promise.all([tab.page.waitForEvent("download"), tab.enter(":export hw.tex")]);
    assert.equal(download.suggestedFilename(), "hw.tex");
  }));

test("a nested case goes to its own split, in a file whose typography was corrected", () => {
  // Each no-break space is a byte shorter in the copy that is checked.
  const spaces = "\u00a0".repeat(60);
  const lemma = `lemma A\n  if t : T${spaces}\n  then t : T\ncases of t\ncase succ t1\n  cases of t1\n  case 0${spaces}\ncase true\n`;
  return withFile(`language arith\n${lemma}`, async (tab) => {
    assert.ok((await situationAt(tab, "case 0")).facts.includes("t = succ 0"));
    const [nested] = await missingCases(tab);
    await pane(tab).getByRole("button").first().click();
    await settled(tab);
    const [, text] = await tab.download(tab.button("Download answer"));
    assert.ok(text.endsWith(`  case 0${spaces}\n  ${nested}\n    by ?\ncase true\n`), text);
  });
});

test("the pane goes with the last theorem, and no case can be added to an earlier text", () =>
  withFile(`language copl/Nat\nlemma RightZero\n${STATEMENT}induction on n\n`, async (tab) => {
    await settled(tab);
    await tab.editor.focus();
    await tab.page.keyboard.press("Control+a");
    await tab.page.keyboard.insertText("language copl/Nat\nZ plus Z is Z by P-Zero\n");
    assert.equal(await pane(tab).locator("button:enabled").count(), 0);
    await tab.page.locator("#verdicts").getByText("1: right").waitFor();
    assert.equal(await pane(tab).count(), 0);
  }));

const SHEET = `language copl/Nat

exercise 1
Z plus Z is Z by ?

exercise 2
theorem Zero
${STATEMENT}by ?
`;

function graded(answers) {
  const folder = mkdtempSync(join(tmpdir(), "lectern-theorems-"));
  writeFileSync(join(folder, "hw.proof"), SHEET);
  writeFileSync(join(folder, "ada.proof"), answers);
  const run = spawnSync(LECTERN, ["--grade", "hw.proof", "ada.proof"], { cwd: folder, encoding: "utf8" });
  rmSync(folder, { recursive: true });
  return run.stdout.split("\n")[1].split("\t").slice(1, 3);
}

test("a sheet's theorem is proved with a lemma, marked, kept and handed in", () =>
  withBrowser(async (open) => {
    const tab = await open(sheetLink(SHEET));
    const verdicts = () => tab.page.locator("#exercises .verdict").allTextContents();
    assert.equal(await pane(tab).count(), 0);
    await tab.button("Next exercise").click();
    assert.deepEqual(await situation(tab), { facts: [], goal: "n plus Z is n" });
    const untouched = await verdicts();

    await tab.editor.focus();
    await tab.page.keyboard.insertText(`lemma RightZero\n${STATEMENT}induction on n\n\n`);
    await situationAt(tab, "induction on");
    assert.deepEqual(await missingCases(tab), ["case Z", "case S(n1)"]);
    assert.match(await pane(tab).locator(".lemmas").textContent(), /^RightZero: wrong at line \d+$/);
    await tab.page.locator("#answer-editor .cm-lintRange-error").first().waitFor();
    await look(tab, "sheet-theorem");

    await addCase(tab, "Z plus Z is Z by P-Zero");
    await addCase(tab, "n1 plus Z is n1 by induction\n  S(n1) plus Z is S(n1) by P-Succ");
    assert.equal(await pane(tab).locator(".lemmas").textContent(), "RightZero: right");
    assert.deepEqual(await verdicts(), untouched);
    await tab.replace("by ?", "by RightZero");
    await settled(tab);
    assert.deepEqual(await verdicts(), [untouched[0], "right"]);

    await tab.reload();
    assert.deepEqual(await verdicts(), [untouched[0], "right"]);
    assert.deepEqual((await situationAt(tab, "case Z")).facts, ["n = Z"]);
    const [, answers] = await tab.download(tab.page.locator("#downloads button"));
    assert.deepEqual(graded(answers), await verdicts());

    await tab.page.locator("#exercises button").first().click();
    await tab.idle();
    assert.equal(await pane(tab).count(), 0);
  }));
