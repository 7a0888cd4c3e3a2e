// What the editor shows is what runs, or the page says how they differ.
import assert from "node:assert/strict";
import { test } from "node:test";
import { file, withBrowser, withTab } from "./driver.js";

const BASE = `lectern 2
language Base
n ::= integer
x ::= name
e ::= n | x
s ::= x "=" n
environment ρ
big-step ρ ⊢ e ⇓ n
(Num)  n ⇓ n + 1
(Var)  ρ ⊢ x ⇓ ρ(x)
input e
  e ⇓ n
  echo "{n}"
input x = n
  keep ρ[x ↦ n]
`;
const MORE = 'lectern 2\nlanguage More\nextends "base.lang"\n';

async function run(tab) {
  await tab.afterwards(() => tab.page.locator("#run").click());
  await tab.idle();
  return tab.answer.textContent();
}

async function answering(tab, button, answer = "") {
  tab.page.once("dialog", (dialog) => dialog.accept(answer));
  await tab.choose(button);
  await tab.idle();
}

const show = (tab, name) => tab.page.getByLabel("File", { exact: true }).selectOption(name);
const caution = async (tab) => (await tab.page.locator("#stale:visible").allTextContents()).join("");
const promptName = (tab) => tab.page.locator("#prompt-name").textContent();

test("Run starts from no bindings, and leaves its own for the prompt", () =>
  withTab(async (tab) => {
    await tab.enter("other = 5");
    await tab.open([file("hw.scm", "(define f (n) n)\n(val kept 3)\n(check-expect (f 1) 1)\n")]);
    assert.match(await run(tab), /The only test passed/);
    await tab.replace("define f", "define g");
    assert.match(await run(tab), /The only test failed/);
    for (let reloads = 0; reloads < 2; reloads++) {
      assert.match(await tab.enter("(f 1)"), /^Error/);
      assert.equal(await tab.enter("(g kept)"), "3");
      await tab.reload();
    }
    assert.equal(await tab.enter(":load simple", "other"), "5");
    assert.equal(await tab.page.locator("pre.warning").count(), 0);
  }));

test("Runs in a row are one input to `:undo`, also when one of them was stopped", () =>
  withTab(async (tab) => {
    await tab.open([file("hw.imp", "(val x 1)\n(while 0 0)\n")]);
    await tab.enter(":set fuel 0", "(val before 7)");
    await run(tab);
    await run(tab);
    assert.equal(await tab.enter(":undo", "before"), "7");
    await run(tab);
    await tab.replace("1)", "2) (while 1 0)");
    await tab.afterwards(() => tab.button("Run").click());
    await tab.answer.getByText("2").waitFor();
    await tab.stop();
    assert.equal(await tab.enter("x"), "2");
    assert.equal(await (await tab.reload()).enter("x"), "2");
    assert.equal(await tab.enter(":undo 2", "before"), "7");
  }));

test("a rule file that is not the loaded one is marked, until it is loaded", () =>
  withTab(async (tab) => {
    await tab.open([file("base.lang", BASE)]);
    await tab.enter(":load stlc");
    await show(tab, "base.lang");
    assert.match(await caution(tab), /not the rules that run/);
    await tab.replace("n + 1", "m");
    await tab.enter("0");
    assert.match(await caution(tab), /not the rules that run/);
    await tab.afterwards(() => tab.replace("⇓ m", "⇓ n"));
    await tab.idle();
    assert.deepEqual([await caution(tab), await promptName(tab)], ["", "base>"]);
  }));

test("Rename carries the language and its bindings along, and Delete leaves it", () =>
  withTab(async (tab) => {
    await tab.open([file("base.lang", BASE)]);
    await tab.enter("a = 5");
    await answering(tab, "Rename", "new.lang");
    await tab.afterwards(() => tab.replace("n + 1", "n + 2"));
    await tab.idle();
    await tab.reload();
    assert.deepEqual([await tab.enter("a"), await tab.enter("1")], ["5", "3"]);
    assert.deepEqual([await caution(tab), await promptName(tab)], ["", "base>"]);
    await answering(tab, "Delete");
    assert.deepEqual([await caution(tab), await promptName(tab)], ["", "simple>"]);
    await tab.enter(":undo");
    assert.match(await caution(tab), /from new.lang, which is gone/);
    assert.match(await tab.editor.innerText(), /n \+ 2/);
  }));

test("a parent that is faulty or gone is marked, and its fault leads to it", () =>
  withTab(async (tab) => {
    await tab.open([file("base.lang", BASE), file("more.lang", MORE)]);
    await show(tab, "base.lang");
    await tab.replace("n + 1", "m");
    await tab.page.locator("#stale").waitFor();
    await show(tab, "more.lang");
    assert.match(await caution(tab), /from an earlier text of base.lang/);
    await run(tab);
    await tab.page.getByRole("button", { name: "base.lang, line 9" }).click();
    assert.equal(await tab.page.locator("#file").inputValue(), "base.lang");
    await tab.page.keyboard.insertText("here");
    assert.match(await tab.editor.innerText(), /n ⇓ herem/);
    await answering(tab, "Delete");
    assert.match(await caution(tab), /from base.lang, which is gone/);
  }));

test("built-in rules that a file extends are not taken for a file that is gone", () =>
  withTab(async (tab) => {
    await tab.open([file("more.lang", "lectern 2\nlanguage More\nextends stlc\n")]);
    assert.deepEqual([await caution(tab), await promptName(tab)], ["", "more>"]);
  }));

test("Open leaves out only a file that another really loads, and names it", () =>
  withTab(async (tab) => {
    await tab.open([
      file("a.scm", "(val a 1)"),
      file("lib.scm", "(val lib 2)"),
      file("b.scm", "; as in lambda.scm, and not (use a.scm)\n(use lib.scm)"),
      file("ping.scm", "(val ping 3) (use pong.scm)"),
      file("pong.scm", "(use ping.scm)"),
    ]);
    assert.deepEqual(await tab.page.locator(".input").allTextContents(), [
      "simple> :load a.scm",
      "uscheme> :load b.scm",
      "uscheme> :load ping.scm",
    ]);
    assert.deepEqual(await tab.page.getByText("not run by itself").allTextContents(), [
      "lib.scm is not run by itself, since b.scm loads it.",
      "pong.scm is not run by itself, since ping.scm loads it.",
    ]);
  }));

test("the marks of failing tests stay, as stale, until the next Run", () =>
  withTab(async (tab) => {
    await tab.open([file("hw.imp", "(val x 1)\n(check-expect x 2)\n(check-expect x 3)\n")]);
    const marks = (selector) => tab.page.locator(`#faults ${selector}`).allTextContents();
    assert.deepEqual([(await marks(".error")).length, await marks(".stale")], [2, []]);
    await tab.replace("(val x 1)", "\n(val x 2)");
    await tab.page.locator("#faults .stale").first().waitFor();
    await show(tab, "");
    await show(tab, "hw.imp");
    assert.match((await marks(".stale")).join(), /^Line 3: Before the last edit: [\s\S]*,Line 4: Before the last edit/);
    assert.ok((await tab.editor.locator(".cm-lintRange.stale").count()) >= 2);
    await run(tab);
    assert.deepEqual([(await marks(".error")).length, await marks(".stale")], [1, []]);
  }));

test("brackets do not close inside quotes, and a comment is in the file's language", () =>
  withTab(async (tab) => {
    await tab.afterwards(() => tab.choose("New language"));
    assert.equal(await tab.page.locator("#file").inputValue(), "tiny.lang");
    await tab.page.keyboard.press("Control+End");
    await tab.page.keyboard.type('"(" "\\" "[" {');
    assert.equal(await tab.editor.locator(".cm-line").last().textContent(), '"(" "\\" "[" {}');
    await tab.open([file("a.imp", "(val x 1)")]);
    await tab.enter(":load simple", "1");
    await tab.editor.press("Control+/");
    assert.equal(await tab.editor.textContent(), "; (val x 1)");
  }));

test("Ctrl-C stops a run after a click in the transcript", () =>
  withTab(async (tab) => {
    await tab.enter(":load impcore", ":set fuel 0");
    await tab.start("(while 1 0)");
    await tab.button("Stop").waitFor();
    await tab.page.locator("pre.notice").first().click();
    await tab.page.keyboard.press("Control+c");
    await tab.idle();
    assert.match(await tab.answer.textContent(), /interrupted/);
  }));

test("Up moves within a wrapped line before it recalls, and LaTeX's other names give signs", () =>
  withTab(async (tab) => {
    const { keyboard } = tab.page;
    const long = `${"1 sum ".repeat(20)}1`;
    await tab.enter("7");
    await keyboard.insertText(long);
    await keyboard.press("ArrowUp");
    assert.equal(await tab.input.textContent(), long);
    await keyboard.press("ArrowUp");
    assert.equal(await tab.input.textContent(), "7");
    for (const [name, sign] of Object.entries({ rightarrow: "→", leq: "≤", Pi: "Π" })) {
      await keyboard.type(`\\${name}`);
      await keyboard.press("Tab");
      await tab.input.getByText(sign).waitFor();
    }
    assert.equal(await tab.input.textContent(), "7→≤Π");
  }));

test("on a Mac the editor's keys are named Cmd", () =>
  withBrowser(async (open, context) => {
    await context.addInitScript(() => Object.defineProperty(navigator, "platform", { value: "MacIntel" }));
    const tab = await open();
    assert.match(await tab.enter(":help"), /Cmd-Enter +In the editor[\s\S]*Ctrl-Space, Cmd-\//);
    assert.equal(await tab.page.locator("#run").getAttribute("title"), "Cmd-Enter");
  }));
