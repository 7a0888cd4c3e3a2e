// The ways in which homework could be lost or misread.
import assert from "node:assert/strict";
import { test } from "node:test";
import { file, linkTo, withBrowser, withTab } from "./driver.js";

const PROOF = "language stlc\n⊢ iszero 0 : Bool   by T-IsZero\n  ⊢ 0 : Nat   by T-True\n";

/** Keeps sessions that are newer than any other, each with so much history. */
const crowd = (tab, count, characters) =>
  tab.page.evaluate(
    ([count, characters]) => {
      const blank = {
        format: "lectern-page",
        version: 1,
        revision: "",
        journal: [],
        files: {},
        open: null,
        transcript: [],
        look: {},
      };
      for (let n = 0; n < count; n++) {
        const work = { ...blank, id: `s${n}`, at: Date.now() + n, history: ["1".repeat(characters)] };
        localStorage.setItem(`lectern-page:s${n}`, JSON.stringify(work));
      }
    },
    [count, characters],
  );

test("newer sessions never evict one that has files, which is listed by their names", () =>
  withBrowser(async (open) => {
    const first = await open();
    await first.open([file("hw.imp", "(val x 1)")]);
    await crowd(first, 25, 10);
    const later = await open(linkTo({ version: 1, files: {}, inputs: ["1"] }));
    await later.enter("2");
    await later.button("Sessions").click();
    assert.equal(await later.page.locator("#kept li", { hasText: "hw.imp;" }).count(), 1);
    assert.ok((await later.page.locator("#kept li").count()) < 25);
  }));

test("sessions without files make room before a write fails", () =>
  withTab(async (tab) => {
    await crowd(tab, 5, 1_000_000);
    await tab.open([file("hw.simple", `x = 1\n${" ".repeat(300_000)}`)]);
    assert.equal(await tab.page.getByText("will not keep").count(), 0);
    assert.deepEqual(await tab.page.evaluate(() => ["s0", "s4"].map((id) => `lectern-page:${id}` in localStorage)), [
      false,
      true,
    ]);
  }));

test("a tab is told that another has changed its file", () =>
  withBrowser(async (open) => {
    const first = await open();
    await first.open([file("hw.imp", "(val x 1)")]);
    const second = await open();
    await second.replace("1", "2");
    await first.page.getByText("another tab has a different hw.imp").waitFor();
  }));

test("with no storage, the files themselves are offered, and closing is questioned", () =>
  withTab(async (tab) => {
    await tab.page.evaluate(() => {
      Storage.prototype.setItem = () => {
        throw new DOMException("full", "QuotaExceededError");
      };
    });
    await tab.open([file("hw.imp", "; a comment\n")]);
    const [download] = await Promise.all([tab.page.waitForEvent("download"), tab.button("Download my work").click()]);
    assert.equal(download.suggestedFilename(), "hw.imp");
    const [dialog] = await Promise.all([tab.page.waitForEvent("dialog"), tab.page.close({ runBeforeUnload: true })]);
    assert.equal(dialog.type(), "beforeunload");
    await dialog.accept();
  }));

test("an input within the editor's pause has the edited rules, and after `:undo` they are marked", () =>
  withTab(async (tab) => {
    await tab.afterwards(() => tab.replace("n1 + n2", "n1 - n2"));
    await tab.enter("x = 5");
    await tab.replace("n1 - n2", "n1 * n2");
    assert.equal(await tab.enter("x sum 3"), "15");
    assert.equal(await tab.page.locator("#stale").isVisible(), false);
    await tab.enter(":undo");
    assert.equal(await tab.page.locator("#stale").isVisible(), true);
  }));

test("a shared proof opens in the editor, is marked as it is typed, and is drawn", () =>
  withBrowser(async (open) => {
    const tab = await open(linkTo({ version: 1, files: { "hw.proof": PROOF }, inputs: [] }));
    await tab.page.locator("#faults").getByText("Line 3: T-True does not conclude this").waitFor();
    await tab.replace("T-True", "?");
    await tab.page.locator("#verdicts").getByText("1: unfinished").waitFor();
    await tab.afterwards(() => tab.button("Check").click());
    await tab.idle();
    assert.match(await tab.answer.textContent(), /0 : Nat +\(open\)[\s\S]*1: unfinished at line 3/);
  }));

test("the editor closes brackets, comments and completes", () =>
  withTab(async (tab) => {
    await tab.enter(":load impcore", "(val counter 1)");
    await tab.button("New program").click();
    await tab.page.keyboard.type("(print coun");
    await tab.page.keyboard.press("Control+Space");
    await tab.page.getByRole("option", { name: "counter" }).click();
    await tab.page.keyboard.press("Control+/");
    assert.equal(await tab.editor.textContent(), "; (print counter)");
  }));

test("`:help` lists the page's keys", () =>
  withTab(async (tab) => assert.match(await tab.enter(":help"), /F2 +Go between/)));

test("a quoted list of 10,000 loads, and what is too deep names its file and line", () =>
  withTab(async (tab) => {
    await tab.open([file("long.scm", `(define final () (car '(${"7 ".repeat(10_000)})))\n(final)\n`)]);
    assert.match(await tab.answer.textContent(), /final\s+7/);
    await tab.open([file("deep.scm", `1\n2\n${"(+ 1 ".repeat(5000)}0${")".repeat(5000)}\n`)]);
    assert.match(await tab.answer.textContent(), /too deep[\s\S]*deep\.scm:3:/);
  }));
