// Typing, figures, files and the editor.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { BUILT, file, PROJECT, withTab } from "./driver.js";

test("an input may take several lines, and be typed ahead, recalled, completed and coloured", () =>
  withTab(async (tab) => {
    const { keyboard } = tab.page;
    await keyboard.type("let x = 1\n");
    await tab.page.getByText("waiting for").waitFor();
    await keyboard.type("in x sum x end\nlonger = 5\n");
    await tab.answer.getByText("longer = 5").waitFor();
    assert.deepEqual(await tab.page.locator("pre.output").allTextContents(), ["2\n", "longer = 5\n"]);
    await keyboard.press("ArrowUp");
    await keyboard.press("ArrowUp");
    assert.equal(await tab.input.innerText(), "let x = 1\nin x sum x end");
    await tab.input.locator(".keyword", { hasText: "let" }).waitFor();
    await keyboard.press("Control+c");
    for (const [typed, completed] of [
      ["lon", "longer"],
      [" \\vda", "longer ⊢"],
    ]) {
      await keyboard.type(typed);
      await keyboard.press("Tab");
      await tab.input.getByText(completed).waitFor();
    }
    await tab.button("λ: type \\lambda and Tab").click();
    assert.equal(await tab.input.innerText(), "longer ⊢λ");
  }));

test("figures fold and step, by keyboard alone", () =>
  withTab(async (tab) => {
    const [{ keyboard }, judgments] = [tab.page, tab.answer.locator(".conclusion > .judgment:visible")];
    await tab.enter(":load impcore", ":derive (+ 2 2)");
    assert.equal(await judgments.count(), 3);
    await keyboard.press("Shift+Tab");
    await keyboard.press("Enter");
    assert.equal(await judgments.count(), 1);
    await tab.enter(":load simple", ":step 1 sum 2 sum 3");
    await keyboard.press("Shift+Tab");
    await keyboard.press("ArrowRight");
    assert.equal(await judgments.textContent(), "ρ ⊢ 3 sum 3 → 6");
    await tab.enter(":load race", ":graph x := 1 par x := 2");
    await tab.answer.locator(".edge text").last().click();
    assert.equal(await tab.answer.locator(".status").textContent(), "step 4 of 4");
  }));

test("a figure too large to draw is given as text", () =>
  withTab(async (tab) => {
    const fib = "(define fib (n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))";
    assert.match(await tab.enter(":load impcore", fib, ":derive (fib 17)"), /ApplyUser[\s\S]*cut here/);
  }));

test("`:export` and `:save` download", () =>
  withTab(async (tab) => {
    await tab.enter("x = 4", ":derive x sum 1");
    for (const [command, name, contents] of [
      [":export", "a.svg", /^<svg/],
      [":save", "a.lectern", /^x = 4$/m],
    ]) {
      const [download] = await Promise.all([tab.page.waitForEvent("download"), tab.enter(`${command} ${name}`)]);
      assert.equal(download.suggestedFilename(), name);
      assert.match(readFileSync(await download.path(), "utf8"), contents);
    }
    assert.equal(await tab.enter(":reset", ":load a.lectern", "x"), "4");
  }));

test("opened and dropped files load however they were saved, and `use` finds them", () =>
  withTab(async (tab) => {
    const used = Buffer.from("\ufeff(val café\r\n 20)", "utf16le");
    await tab.open([file("lib.imp", used), file("my work.imp", "(use src/lib.imp)\n(+ café 1)")]);
    assert.equal(await tab.answer.textContent(), "20\n21\n");
    const dataTransfer = await tab.page.evaluateHandle(() => {
      const transfer = new DataTransfer();
      transfer.items.add(new File(["(car 1)"], "bad.scm"));
      return transfer;
    });
    await tab.afterwards(() => tab.editor.dispatchEvent("drop", { dataTransfer }));
    await tab.idle();
    assert.equal(
      await tab.editor
        .locator(".cm-lintRange-error")
        .allTextContents()
        .then((parts) => parts.join("")),
      "(car 1)",
    );
    await tab.open([file("binary.imp", Buffer.from([0x7f, 0x45, 0x4c, 0x46, 0, 0, 0, 0, 1, 0, 0, 0]))]);
    assert.match(await tab.answer.textContent(), /cannot read binary.imp/);
  }));

test("an edited rule changes the language, and a faulty one is marked", () =>
  withTab(async (tab) => {
    await tab.afterwards(() => tab.replace("n1 + n2", "n1 * n2"));
    assert.equal(await tab.enter("x = 5", "x sum 3"), "15");
    await tab.replace("n1 * n2", "n1 * m2");
    assert.equal(await tab.editor.locator(".cm-lintRange-error").textContent(), "m2");
    assert.match(await tab.page.locator("#faults").textContent(), /^Line 35: /);
    assert.equal(await tab.enter("x sum 3"), "15");
    await tab.afterwards(() => tab.replace("m2", "n2 * 2"));
    await tab.idle();
    const exchanges = await tab.page.locator(".exchange").count();
    await tab.replace("language Simple", "language Double");
    await tab.page.locator("#prompt-name", { hasText: "double>" }).waitFor();
    assert.equal(await tab.page.locator(".exchange").count(), exchanges);
    await tab.reload();
    assert.equal(await tab.enter("x sum 3"), "30");
    assert.equal(await tab.enter(":undo", "x sum 3"), "15");
    assert.equal(await tab.page.locator("pre.warning").count(), 0);
  }));

test("a program is written and run in the editor", () =>
  withTab(async (tab) => {
    await tab.enter(":load uscheme");
    await tab.button("New program").click();
    await tab.page.keyboard.type("(define id (x) x)\n(check-expect (id 1) 1)");
    await tab.afterwards(() => tab.page.keyboard.press("Control+Enter"));
    await tab.idle();
    assert.equal(await tab.answer.textContent(), "id\nThe only test passed.\n");
  }));

test("a playing script offers its inputs", () =>
  withTab(async (tab) => {
    await tab.open([file("talk.lectern", "a = 1\na sum 1\n")]);
    await tab.enter(":play talk.lectern");
    for (const [input, answer] of [
      ["a = 1", "a = 1"],
      ["a sum 1", "2"],
    ]) {
      assert.equal(await tab.input.innerText(), input);
      await tab.afterwards(() => tab.page.keyboard.press("Enter"));
      await tab.idle();
      assert.equal(await tab.answer.locator(".output").textContent(), `${answer}\n`);
    }
  }));

for (const [name, options] of Object.entries({
  projector: { viewport: { width: 1280, height: 720 } },
  "projector-dark": { viewport: { width: 1920, height: 1080 }, colorScheme: "dark" },
  phone: { viewport: { width: 375, height: 667 }, isMobile: true, hasTouch: true, deviceScaleFactor: 2 },
})) {
  test(`each thing to try works, and the page fits a ${name}`, () =>
    withTab(async (tab) => {
      const shoot = (moment) => tab.page.screenshot({ path: join(BUILT, `${name}-${moment}.png`) });
      await shoot("start");
      for (const [index, button] of (await tab.page.locator("#tries button").all()).entries()) {
        await button.click();
        await tab.idle();
        await shoot(index);
      }
      assert.deepEqual(
        [await tab.page.locator(".figure").count(), await tab.page.locator("pre.error").count()],
        [3, 0],
      );
      assert.equal(await tab.page.evaluate(() => document.body.scrollWidth), options.viewport.width);
      await tab.button("Editor").click();
      assert.equal(await tab.editor.isVisible(), name === "phone");
      await shoot("switched");
    }, options));
}

test("a new language runs, and its faults are marked again after a reload", () =>
  withTab(async (tab) => {
    await tab.afterwards(() => tab.choose("New language"));
    assert.equal(await tab.enter("7"), "7");
    assert.equal(await tab.page.locator("#prompt-name").textContent(), "tiny>");
    await tab.replace("n ⇓ n", "n ⇓ m");
    await tab.editor.locator(".cm-lintRange-error").waitFor();
    await tab.reload();
    assert.equal(await tab.editor.locator(".cm-lintRange-error").textContent(), "m");
  }));

test("a first edit of built-in rules keeps the bindings, and the original", () =>
  withTab(async (tab) => {
    await tab.enter(":load imp", "x := 5");
    await tab.afterwards(() => tab.replace("n0 + n1", "n0 * n1"));
    await tab.idle();
    assert.match(await tab.enter("y := x + 3"), /y ↦ 15/);
    await tab.reload();
    assert.match(await tab.enter(":load imp.lang", "z := y + 2"), /z ↦ 30/);
    await tab.afterwards(() => tab.page.getByLabel("Language").selectOption("imp"));
    assert.match(await tab.enter("y := x + 3"), /y ↦ 8/);
    assert.deepEqual((await tab.page.locator("#language option").allTextContents()).slice(-1), ["imp/imp"]);
  }));

test("editing a file that the language extends reloads that language", () =>
  withTab(async (tab) => {
    const base = "lectern 2\nlanguage Base\nn ::= integer\ne ::= n\nbig-step e ⇓ n\nn ⇓ n + 1\n";
    await tab.open([file("base.lang", base), file("more.lang", 'lectern 2\nlanguage More\nextends "base.lang"\n')]);
    await tab.page.getByLabel("File", { exact: true }).selectOption("base.lang");
    await tab.afterwards(() => tab.replace("+ 1", "+ 2"));
    assert.equal(await tab.enter("1"), "3");
    assert.equal(await tab.page.locator("#prompt-name").textContent(), "more>");
  }));

test("a file is renamed and deleted, and Share says what a reader will miss", () =>
  withTab(async (tab) => {
    const answering = (answer, button) => {
      tab.page.once("dialog", (dialog) => dialog.accept(answer));
      return tab.choose(button);
    };
    await tab.open([file("a.imp", "(+ 1 2)")]);
    await tab.open([file("a.imp", "(+ 1 3)")]);
    await tab.open([file("a.imp", "(+ 1 4)")]);
    await answering("a.imp.bak", "Rename");
    assert.match(await tab.answer.textContent(), /there is a file a.imp.bak already/);
    await answering("b.imp", "Rename");
    assert.equal(await tab.enter(":load b.imp"), "5");
    await answering("", "Delete");
    await tab.reload();
    assert.deepEqual((await tab.page.locator("#file option").allTextContents()).slice(1), ["a.imp-2.bak", "a.imp.bak"]);
    await tab.link();
    assert.match(await tab.page.locator("#caveats").textContent(), /a.imp is gone.*b.imp is gone/);
  }));

test("keys move the divider, which stays, and turn the transcript's pages", () =>
  withTab(async (tab) => {
    const width = async () => (await tab.page.locator("#workbench").boundingBox()).width;
    await tab.page.getByRole("separator").press("ArrowLeft");
    await tab.enter(":help", ":langs", ":help");
    await tab.reload();
    assert.equal(await width(), 0.45 * 1440);
    const scrolled = () => tab.page.locator("#scroller").evaluate((scroller) => scroller.scrollTop);
    const end = await scrolled();
    await tab.input.press("PageUp");
    assert.ok((await scrolled()) < end - 300);
  }));

test("the last answer stays in sight when the type grows or the window shrinks, unless it was left", () =>
  withTab(async (tab) => {
    const below = async () => {
      await tab.page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
      return tab.page.locator("#scroller").evaluate((own) => own.scrollHeight - own.scrollTop - own.clientHeight);
    };
    await tab.enter(":help", ":help");
    await below();
    await tab.button("A+, larger type").click();
    await tab.page.setViewportSize({ width: 1000, height: 500 });
    assert.ok((await below()) < 4);
    await tab.page.locator("#scroller").evaluate((own) => own.scrollTo(0, 0));
    await below();
    await tab.button("A+, larger type").click();
    assert.ok((await below()) > 500);
  }));

test("lines that come at once, as from a phone's clipboard, change nothing else in the file", () =>
  withTab(async (tab) => {
    const added = "\n# one\n# two\n";
    await tab.enter(":load stlc");
    await tab.editor.focus();
    await tab.page.keyboard.press("Control+End");
    await tab.editor.getByText("(T-Nat)").waitFor({ state: "detached" });
    await tab.page.keyboard.insertText(added);
    const [download] = await Promise.all([tab.page.waitForEvent("download"), tab.choose("Download")]);
    const original = readFileSync(join(PROJECT, "langs/library/stlc.lang"), "utf8");
    assert.equal(readFileSync(await download.path(), "utf8"), original + added);
  }));

test("`:compare` works, and a long search says how far it has come until it is stopped", () =>
  withTab(async (tab) => {
    const rules = readFileSync(join(PROJECT, "tests/cases/compare/dynamic-scope.lang"));
    await tab.open([file("dynamic.lang", rules)]);
    assert.match(await tab.enter(":load calc", ":compare dynamic.lang"), /differ[\s\S]*part at/);
    await tab.start(":check --longer=1000");
    await tab.page.locator("#activity", { hasText: "cases so far" }).waitFor();
    assert.match(await tab.stop(), /interrupted/);
  }));
