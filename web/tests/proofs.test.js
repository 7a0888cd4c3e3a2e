// Derivations that are built by clicks.
import assert from "node:assert/strict";
import { test } from "node:test";
import { linkTo, withBrowser } from "./driver.js";

const withSheet = (sheet, use) =>
  withBrowser(async (open) => use(await open(linkTo({ version: 1, files: { "hw.proof": sheet }, inputs: [] }))));

/** Gives the first open goal each rule in turn, and then the text of the answer. */
async function prove(tab, ...rules) {
  for (const rule of rules) {
    await tab.page.locator("#tree .goal").first().click();
    await tab.page.locator("#rules b").getByText(rule, { exact: true }).first().click();
    await tab.idle();
  }
  return (await tab.download(tab.button("Download answer")))[1];
}

test("a sheet is answered by picking rules, and the answer is downloaded", () =>
  withSheet("language stlc\n\nexercise 1\n⊢ λx:Nat. iszero x : Nat → Bool   by ?  # mine\n", async (tab) => {
    const answer = await prove(tab, "T-Abs", "T-IsZero", "T-Var");
    assert.match(
      answer,
      /by T-Abs\s+# mine\n {2}x:Nat ⊢ iszero x : Bool +by T-IsZero\n {4}x:Nat ⊢ x : Nat +by T-Var\n$/,
    );
    assert.equal(await tab.page.locator("#verdicts").textContent(), "1: right");
    assert.equal(await tab.page.locator("#tree").getByText("✓").count(), 3);
  }));

test("picked rules keep to braces, and name the contexts that are long", () =>
  withSheet(
    "language stlc\nΓ1 ⊢ λe:Nat. a : Nat → Nat by ? {}\nwhere Γ1 = a:Nat, b:Nat, c:Nat, d:Nat\n",
    async (tab) => {
      const answer = await prove(tab, "T-Abs", "T-Var");
      assert.match(answer, /by T-Abs \{\n {2}Γ₂ ⊢ a : Nat +by T-Var \{\}\}\n.*\nwhere Γ₂ = Γ1, e:Nat\n$/);
      assert.equal(await tab.page.locator("#verdicts").textContent(), "1: right");
    },
  ));

test("each node is marked right, wrong or open, and none is right above what cannot be read", () =>
  withSheet(
    "language stlc\n⊢ if true then 0 else iszero 0 : Nat by T-If\n  ⊢ true : Bool by T-True\n  ⊢ 0 : Nat by ?\n" +
      "  ⊢ iszero 0 : Nat by T-IsZero\n    ⊢ 0 : Nat by T-Nat\n\n⊢ iszero 1 : Bool by T-IsZero\n  ⊢ 1 : ) by T-Nat\n",
    async (tab) => {
      await tab.page.locator("#tree .goal").waitFor();
      const judgments = await tab.page.locator("#tree .judgment").allTextContents();
      const marks = judgments.map((text) => text.match(/✓|✗|open/)?.[0] ?? "");
      assert.deepEqual(marks, ["✓", "open", "✓", "✗", "✓", "✗", ""]);
    },
  ));

test("no verdict is shown for an earlier text, even after Ctrl-Enter", () =>
  withSheet("language stlc\nexercise first\n⊢ 0 : Nat by T-Nat\n", async (tab) => {
    const verdicts = tab.page.locator("#verdicts");
    await verdicts.getByText("first: right").waitFor();
    assert.equal(await tab.page.locator("#tree .title").textContent(), "Exercise first");
    await tab.replace(": Nat", ": Bool");
    assert.notEqual(await verdicts.textContent(), "first: right");
    await tab.afterwards(() => tab.page.keyboard.press("Control+Enter"));
    await tab.idle();
    assert.equal(await verdicts.textContent(), "first: wrong");
  }));
