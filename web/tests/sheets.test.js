// Homework in the sheet view: handing it out, working it, and the marks that it gets.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { after, test } from "node:test";
import {
  contentsOf,
  file,
  LECTERN,
  linkTo,
  PAGE,
  PROJECT,
  sheetLink,
  storedSample,
  withBrowser,
  withTab,
} from "./driver.js";

const LATER = "marked on handing in";
const scratch = mkdtempSync(join(tmpdir(), "lectern-sheets-"));
after(() => rmSync(scratch, { recursive: true }));

const verdicts = (tab) => tab.page.locator("#exercises .verdict").allTextContents();
const filesUnder = (path) =>
  statSync(path).isDirectory() ? readdirSync(path).flatMap((name) => filesUnder(join(path, name))) : [path];

/** The verdicts of `--grade`, a row for each submission. */
function graded(sheet, submissions) {
  const run = spawnSync(LECTERN, ["--grade", sheet, ...submissions], { encoding: "utf8" });
  assert.equal(run.status, 0, run.stderr);
  const [heading, ...rows] = run.stdout.trimEnd().split("\n");
  const end = heading.endsWith("\tpoints") ? -1 : undefined;
  return rows.map((row) => row.split("\t").slice(1, end));
}

/** Downloads all that is to be handed in, and gives the folder. */
async function handIn(tab) {
  const folder = mkdtempSync(join(scratch, "student-"));
  for (const button of await tab.page.locator("#downloads button").all()) {
    const [name, text] = await tab.download(button);
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

async function startAfresh(tab) {
  await Promise.all([tab.page.waitForEvent("load"), tab.page.locator("#hand-in .afresh").click()]);
  await tab.idle();
}

async function openAnswers(tab, files) {
  await tab.page.locator("#opened").evaluate((said) => said.replaceChildren());
  await tab.page.locator("#picker").setInputFiles(files);
  await tab.page.locator("#opened:not(:empty)").waitFor();
  await tab.idle();
}

const sheets = ["docs", "tests"]
  .flatMap((folder) => filesUnder(join(PROJECT, folder)))
  .filter((path) => basename(path) === "sheet.proof");

for (const sheet of sheets) {
  test(`the page's verdicts are those of --grade, in ${dirname(sheet).slice(PROJECT.length)}`, () =>
    withBrowser(async (open) => {
      const beside = readdirSync(dirname(sheet)).map((name) => join(dirname(sheet), name));
      const handout = [sheet, ...beside.filter((path) => path.endsWith(".lang"))];
      const texts = Object.fromEntries(handout.map((path) => [basename(path), readFileSync(path, "utf8")]));
      const teacher = await open(linkTo({ version: 2, files: texts, inputs: [], open: "sheet.proof" }));
      const link = await teacher.link();
      assert.ok(!("model.lang" in contentsOf(link).files));

      const tab = await open(link);
      const submissions = beside.filter((it) => it !== sheet && (it.endsWith(".proof") || statSync(it).isDirectory()));
      const [shown, downloaded] = [[], []];
      assert.ok(submissions.length > 0);
      for (const submission of submissions) {
        if (shown.length > 0 && !submission.endsWith(".proof")) await startAfresh(tab);
        await openAnswers(tab, filesUnder(submission));
        shown.push(await verdicts(tab));
        downloaded.push(await handIn(tab));
      }
      const grades = graded(sheet, downloaded);
      const hasModel = texts["sheet.proof"].includes('agree with "');
      const settled = (row, index) => row.map((it, at) => (hasModel && it === LATER ? grades[index][at] : it));
      assert.deepEqual(shown.map(settled), grades);
      assert.deepEqual(grades, graded(sheet, submissions));
    }));
}

const SHEET = `# Week 1
language stlc
define double = λx:Nat. x * 2

exercise 1 (2 points)
⊢ double 3 : ?   by ?

exercise 2
derive each step
2 * (3 - 1) →* ?   by ?

exercise 3
find t
  t →* v
  not ⊢ t : T

exercise 4
language impcore
program "twice.imp"
  (check-expect (twice 4) 8)
`;

/** Each way of working has its own way to press a control. */
const WAYS = {
  mouse: { press: (control) => control.click() },
  touch: {
    press: (control) => control.tap(),
    options: { hasTouch: true, isMobile: true, viewport: { width: 390, height: 844 } },
  },
  keyboard: {
    async press(control) {
      const { keyboard } = control.page();
      const hasFocus = () => control.evaluate((it) => it === document.activeElement);
      const isAhead = await control.evaluate(
        (it) => document.activeElement.compareDocumentPosition(it) & Node.DOCUMENT_POSITION_FOLLOWING,
      );
      for (let presses = 0; !(await hasFocus()); presses++) {
        assert.ok(presses < 15, "Tab does not come to the control");
        await keyboard.press(isAhead ? "Tab" : "Shift+Tab");
      }
      if ((await control.getAttribute("role")) !== "textbox") await keyboard.press("Enter");
    },
  },
};

for (const [way, { press, options }] of Object.entries(WAYS)) {
  test(`a whole sheet is solved by ${way}, and found again by its link`, async () => {
    const link = sheetLink(SHEET);
    let storageState;
    await withBrowser(async (open, context) => {
      const tab = await open(link);
      const { page } = tab;
      const pressAndWait = async (control) => {
        await press(control);
        await tab.idle();
      };
      const pick = async (...rules) => {
        for (const rule of rules) {
          await press(page.locator("#answer-tree .goal").first());
          await page.locator("#picking[open]").waitFor();
          await pressAndWait(page.locator("#rules button", { has: page.getByText(rule, { exact: true }) }).first());
        }
      };
      const type = async (name, text) => {
        await press(page.getByRole("textbox", { name }));
        await page.keyboard.insertText(text);
      };
      const addStep = async (term) => {
        await type("The next term", term);
        await pressAndWait(tab.button("Add →"));
      };
      assert.deepEqual(await verdicts(tab), ["unfinished", "unfinished", "missing", "missing"]);
      await pick("T-App", "T-Abs", "T-Mul", "T-Var", "T-Nat", "T-Nat");
      await pressAndWait(tab.button("Next exercise"));
      await addStep("2 * 2");
      await pick("E-Frame", "E-Sub");
      assert.deepEqual((await verdicts(tab)).slice(0, 2), ["right", "unfinished"]);
      await addStep("4");
      await pick("E-Mul");
      await pressAndWait(tab.button("Next exercise"));
      await type("Editor", "t = if true then 1 else false");
      await pressAndWait(tab.button("Next exercise"));
      await type("Editor", "(define twice (n) (+ n n))");
      await type("Your name", "A. Student");
      await tab.idle();
      const all = ["right", "right", "right", "passed"];
      assert.deepEqual(await verdicts(tab), all);
      assert.equal(await page.locator("#total").textContent(), "5 of 5 points");

      const folder = await handIn(tab);
      assert.deepEqual(readdirSync(folder).sort(), ["hw-A-Student.proof", "twice.imp"]);
      mkdirSync(join(scratch, way));
      writeFileSync(join(scratch, way, "hw.proof"), SHEET);
      assert.deepEqual(graded(join(scratch, way, "hw.proof"), [folder]), [all]);
      await page.reload();
      storageState = await page.evaluate(() => ({ ...localStorage }));
      await context.close();
    }, options);

    // A browser that has been restarted has only its `localStorage`.
    await withBrowser(async (open, context) => {
      const before = await context.newPage();
      await before.goto(PAGE);
      await before.evaluate((items) => Object.assign(localStorage, items) && null, storageState);
      const tab = await open(link);
      assert.equal(await tab.page.locator("#total").textContent(), "5 of 5 points");
      assert.ok(await tab.page.locator("#resumed").isVisible());
      await startAfresh(tab);
      assert.equal(await (await open(link)).page.locator("#total").textContent(), "0 of 5 points");
      await tab.button("Sessions").click();
      assert.match(await tab.page.locator("#kept").textContent(), /5 of 5 points/);
    }, options);
  });
}

test("an altered judgment, a short run and a deleted exercise earn nothing, and an edit takes a verdict away", () =>
  withBrowser(async (open) => {
    const tab = await open(sheetLink(SHEET));
    const answers =
      "exercise 1\n⊢ 3 : Nat by T-Nat\nexercise 2\n2 * (3 - 1)\n→ 2 * 2 by E-Frame\n  3 - 1 → 2 by E-Sub\n";
    await openAnswers(tab, [file("mine.proof", answers)]);
    assert.deepEqual(await verdicts(tab), ["wrong", "unfinished", "missing", "missing"]);
    assert.match(await tab.page.locator("#feedback").textContent(), /not what the exercise asks for/);
    await tab.editor.press("Control+a");
    await tab.page.keyboard.insertText("⊢");
    assert.equal(await tab.page.locator("#verdict").textContent(), "checking…");
  }));

test("a hole that no pick determines is typed into, and its other places follow", () =>
  withBrowser(async (open) => {
    const tab = await open(sheetLink("language stlc\n⊢ λx:?. x : ?   by ?\n"));
    await openAnswers(tab, [file("mine.proof", "exercise 1\n⊢ λx:?. x : ? → ? by T-Abs\n  x:? ⊢ x : ? by T-Var\n")]);
    await tab.page.locator("#answer-tree .judgment").last().click();
    await tab.page.keyboard.insertText("Bool");
    await tab.page.keyboard.press("Enter");
    await tab.page.locator("#verdict").getByText("right").waitFor();
    assert.match(await tab.editor.textContent(), /⊢ λx:Bool\. x : Bool → Bool .*x:Bool ⊢ x : Bool/);
  }));

const MINE = "lectern 2\nlanguage Mine\nextends stlc\n";

test("a shared sheet's link has the sheet and its language, and no text of any other file or input", () =>
  withTab(async (tab) => {
    const sheet =
      'language "mine.lang"\nexercise 1\n⊢ 0 : ?   by ?\nexercise 2\nrules "a.lang"\n  agree with "model.lang"\n';
    await tab.enter(":load stlc", ":derive 12345 * 2");
    const secrets = [
      file("solutions.proof", "language stlc\n⊢ 0 : Nat by T-Nat\n"),
      file("model.lang", `${MINE}# 12345\n`),
    ];
    await tab.open([file("mine.lang", MINE), ...secrets, file("hw.proof", sheet)]);
    await tab.page.locator("#file").selectOption("hw.proof");
    const expected = { version: 2, sheet: "hw.proof", files: { "hw.proof": sheet, "mine.lang": MINE } };
    assert.deepEqual(contentsOf(await tab.link()), expected);

    await Promise.all([tab.page.waitForEvent("load"), tab.button("Work it as a sheet").click()]);
    await openAnswers(await tab.idle(), [file("a.lang", MINE)]);
    assert.deepEqual(await verdicts(tab), ["unfinished", LATER]);
  }));

test("Share lets files and inputs be left out, and its link opens on the file that was open", () =>
  withBrowser(async (open) => {
    const files = { "a.txt": "1\n", "b.txt": "2\n", "solutions.txt": "3\n" };
    const tab = await open(linkTo({ version: 2, files, inputs: ["1 sum 1", "2 sum 2"], open: "b.txt" }));
    await tab.button("Share").click();
    for (const name of ["solutions.txt", "2 sum 2"]) await tab.page.getByRole("checkbox", { name }).uncheck();
    await tab.page.waitForFunction(() => document.querySelector("#link").value !== "");
    const link = await tab.page.locator("#link").inputValue();
    const expected = { version: 2, files: { "a.txt": "1\n", "b.txt": "2\n" }, inputs: ["1 sum 1"], open: "b.txt" };
    assert.deepEqual(contentsOf(link), expected);
    assert.equal(await (await open(link)).page.locator("#file").inputValue(), "b.txt");
  }));

test("a sheet goes with the rules as the teacher has edited them", () =>
  withBrowser(async (open) => {
    const files = { "hw.proof": "language stlc\n⊢ true : ?   by ?\n" };
    const teacher = await open(linkTo({ version: 2, files, inputs: [":load stlc"], open: null }));
    await teacher.afterwards(() => teacher.replace("T-True", "T-Yes"));
    await teacher.idle();
    await teacher.page.locator("#file").selectOption("hw.proof");
    const student = await open(await teacher.link());
    await student.page.locator("#answer-tree .goal").click();
    assert.equal(await student.page.locator("#rules b").textContent(), "T-Yes");
  }));

test("the prompt has the exercise's language, and cannot change a mark", () =>
  withBrowser(async (open) => {
    const tab = await open(sheetLink('language "mine.lang"\n2 * 3 →* ?   by ?\n', { "mine.lang": MINE }));
    await tab.afterwards(() => tab.button("Prompt").click());
    assert.match(await tab.enter(":set fuel 1", ":set fuel 100", "2 * 3"), /^6/);
    await tab.enter(":set fuel 1");
    await tab.page.getByRole("textbox", { name: "The next term" }).fill("6");
    await tab.page.keyboard.press("Enter");
    assert.deepEqual(await verdicts(await tab.idle()), ["right"]);
  }));

test("markup in a sheet stays text, and a sheet with errors says so", () =>
  withBrowser(async (open) => {
    const tab = await open(sheetLink("language stlc\nexercise 1\n# <img src=x>\n⊢ 0 : ?   by ?\n"));
    assert.equal(await tab.page.locator("#question p").textContent(), "<img src=x>");
    const broken = await open(sheetLink('language "gone.lang"\n⊢ 0 : ?   by ?\n'));
    assert.match(await broken.page.locator("#sheet").textContent(), /cannot be read.*gone\.lang/s);
  }));

test("version 2 of a link, and of a session on a sheet, open whole", () =>
  withBrowser(async (open, context) => {
    const shared = await open(PAGE + storedSample("link-2.txt"));
    assert.deepEqual([await shared.enter("x"), await shared.page.locator("#file").inputValue()], ["3", "b.txt"]);
    const session = storedSample("page-2-sheet.json");
    const before = await context.newPage();
    await before.goto(PAGE);
    await before.evaluate((text) => localStorage.setItem(`lectern-page:${JSON.parse(text).id}`, text), session);
    assert.deepEqual(await verdicts(await open(PAGE + storedSample("link-2-sheet.txt"))), ["right", "unfinished"]);
  }));
