// `:set ascii on` in the trees of proofs and sheets.
import assert from "node:assert/strict";
import { test } from "node:test";
import { linkTo, sheetLink, withBrowser, withTab } from "./driver.js";

const ASCII = /^[\n -~]+$/;
const QUESTION = "language stlc\n\nexercise 1\n⊢ λx:Nat. iszero x : Nat → Bool   by ?\n";

const withProof = (proof, use) =>
  withBrowser(async (open) => use(await open(linkTo({ version: 1, files: { "hw.proof": proof }, inputs: [] }))));

/** Gives the first open goal each rule in turn. What is offered must be in ASCII too. */
async function pickInAscii(tab, tree, ...rules) {
  for (const rule of rules) {
    await tree.locator(".goal").first().click();
    await tab.page.locator("#picking[open]").waitFor();
    for (const shown of ["#goal", "#rules"]) assert.match(await tab.page.locator(shown).textContent(), ASCII);
    await tab.page.locator("#rules b").getByText(rule, { exact: true }).first().click();
    await tab.idle();
  }
}

test("a proof's tree follows the setting, and its file keeps its signs", () =>
  withProof(QUESTION, async (tab) => {
    const tree = tab.page.locator("#tree .trees");
    await tree.getByText("⊢").waitFor();
    await tab.enter(":set ascii on");
    assert.match(await tree.textContent(), /\|- \\x:Nat\. iszero x : Nat -> Bool/);
    await pickInAscii(tab, tree, "T-Abs", "T-IsZero", "T-Var");
    assert.equal(await tab.page.locator("#verdicts").textContent(), "1: right");
    assert.match(await tree.textContent(), ASCII);
    assert.equal(await tree.locator(".judgment", { hasText: / ok$/ }).count(), 3);
    const [, answer] = await tab.download(tab.button("Download answer"));
    assert.match(answer, /x:Nat ⊢ x : Nat/);
    await tab.enter(":set ascii off");
    assert.equal(await tree.getByText("✓").count(), 3);
  }));

test("a click on a judgment in ASCII asks for that judgment's hole", () =>
  withProof("language stlc\n⊢ 0 : ?  by T-Nat\n\n⊢ true : ?  by T-True\n", async (tab) => {
    await tab.enter(":set ascii on");
    await tab.page.locator("#tree .judgment", { hasText: "|- true" }).click();
    assert.match(await tab.page.locator("#tree .holes button:has(+ .line-input)").textContent(), /^\|- true : \?/);
    await tab.page.keyboard.insertText("Bool");
    await tab.page.keyboard.press("Enter");
    await tab.page.locator("#verdicts").getByText("2: right").waitFor();
  }));

test("a sheet's tree and rules follow the setting of its prompt", () =>
  withBrowser(async (open) => {
    const tab = await open(sheetLink(QUESTION));
    const tree = tab.page.locator("#answer-tree .trees");
    const rules = tab.page.locator("#rules-figure .trees");
    const waitForSign = (sign) => Promise.all([tree, rules].map((it) => it.getByText(sign).first().waitFor()));
    await waitForSign("⊢");
    await tab.afterwards(() => tab.button("Prompt").click());
    await tab.idle();
    await tab.enter(":set ascii on");
    await waitForSign("|-");
    await pickInAscii(tab, tree, "T-Abs", "T-IsZero", "T-Var");
    assert.equal(await tab.page.locator("#verdict").textContent(), "right");
    for (const figure of [tree, rules]) assert.match(await figure.textContent(), ASCII);
    await tab.enter(":set ascii off");
    await waitForSign("⊢");
  }));

test("the setting outlasts a reload", () =>
  withTab(async (tab) => {
    await tab.enter(":load stlc", ":set ascii on");
    await tab.reload();
    await tab.enter(":derive-type \\x:Nat. x");
    assert.match(await tab.answer.textContent(), /\|- \\x:Nat\. x : Nat -> Nat/);
  }));
