// What the browser keeps, and what gives way when it is short of room.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { file, PAGE, storedSample, withBrowser, withTab } from "./driver.js";

const comments = Array.from(
  { length: 305 },
  (_, line) => `; line ${line} of a long comment, which says nothing at all.`,
);
const PROGRAM = `(val x 1)\n${comments.join("\n")}\n`;

const storedText = (tab) => tab.page.evaluate(() => Object.values(localStorage).join(""));

/** Does the same as a click on Run, many times over, with no round trips to the test. */
const runMany = (tab, count) =>
  tab.page.evaluate((count) => {
    for (let run = 0; run < count; run++) document.querySelector("#run").click();
  }, count);

/** Refuses a write that would take a storage beyond so many bytes, at two to a character, as WebKit may count. */
const limitTo = (context, bytes) =>
  context.addInitScript((bytes) => {
    const { setItem } = Storage.prototype;
    Storage.prototype.setItem = function (key, text) {
      const characters = Object.entries({ ...this, [key]: text })
        .flat()
        .join("").length;
      if (2 * characters > bytes) throw new DOMException("full", "QuotaExceededError");
      setItem.call(this, key, text);
    };
  }, bytes);

const oldSession = (id, contents) => ({
  [`lectern-page:${id}`]: JSON.stringify({
    ...{ format: "lectern-page", version: 1, id, revision: "r", at: 1, open: null, look: {} },
    ...{ journal: [], files: {}, history: [], transcript: [] },
    ...contents,
  }),
});

const store = (tab, items) => tab.page.evaluate((items) => void Object.assign(localStorage, items), items);

const keptFile = (tab, text) =>
  tab.page.waitForFunction((text) => Object.values(localStorage).some((kept) => kept.includes(text)), text);

test("1,000 Runs of a 17 KB file leave the session small, and an edit after them is kept", (context) =>
  withBrowser(async (open) => {
    const tab = await open();
    assert.ok(PROGRAM.length > 17_000);
    await tab.open([file("hw.imp", PROGRAM)]);
    for (let hundreds = 0; hundreds < 10; hundreds++) {
      await runMany(tab, 100);
      await tab.idle();
    }
    await tab.replace("(val x 1)", "(val x 2)");
    await keptFile(tab, "(val x 2)");
    const stored = await storedText(tab);
    context.diagnostic(`the session has ${stored.length} characters`);
    assert.ok(stored.length < 100_000);
    assert.equal(stored.split(comments[7]).length, 2);
    assert.equal(JSON.parse(stored).journal.length, 2);
    const later = await open();
    assert.match(await later.editor.innerText(), /^\(val x 2\)/);
    // The transcript is full, so `enter` would wait in vain for it to grow.
    await later.page.keyboard.type("(+ x 41)\n");
    await later.answer.getByText("42").waitFor();
  }));

test("each edited text that was run costs only its new lines, and replays as it was", () =>
  withTab(async (tab) => {
    await tab.open([file("hw.imp", PROGRAM)]);
    for (let value = 2; value <= 6; value++) {
      await tab.replace(`(val x ${value - 1})`, `(val x ${value})`);
      await tab.afterwards(() => tab.button("Run").click());
      await tab.enter("(val y x)");
    }
    assert.ok((await storedText(tab)).length < PROGRAM.length + 5000);
    await tab.reload();
    assert.equal(await tab.enter(":undo 4", "y"), "4");
    assert.equal(await tab.page.locator("pre.warning").count(), 0);
  }));

test("at half the usual quota, files are kept before anything else", () =>
  withBrowser(async (open, context) => {
    await limitTo(context, 5_242_880);
    const tab = await open();
    const inputs = (letter) => [letter.repeat(700_000)];
    await store(tab, {
      ...oldSession("spare", { history: inputs("s") }),
      ...oldSession("homework", { files: { "old.imp": "(val old 1)" }, history: inputs("h") }),
    });
    const kept = () =>
      tab.page.evaluate(() =>
        Object.values(localStorage)
          .map((text) => JSON.parse(text))
          .sort((a, b) => a.at - b.at || a.id.localeCompare(b.id))
          .map(({ files, history }) => [Object.keys(files).sort().join(), history.length > 0]),
      );
    const blank = (name, characters) => file(name, `${" ".repeat(999)}\n`.repeat(characters / 1000));
    await tab.open([blank("a.imp", 1_400_000)]);
    assert.deepEqual(await kept(), [
      ["old.imp", true],
      ["a.imp", true],
    ]);
    await tab.open([blank("b.imp", 900_000)]);
    const filesAlone = [
      ["old.imp", false],
      ["a.imp,b.imp", true],
    ];
    assert.deepEqual(await kept(), filesAlone);
    await tab.enter(`1 ; ${"z".repeat(400_000)}`);
    filesAlone[1][1] = false;
    assert.deepEqual(await kept(), filesAlone);
    assert.equal(await tab.page.getByText("room for this session's files, but not").count(), 1);
    assert.equal(await tab.page.locator("#unkept").isVisible(), false);
    await tab.editor.focus();
    await tab.page.keyboard.insertText("(val last 1)");
    await keptFile(tab, "(val last 1)");
    const later = await open();
    assert.match(await later.editor.innerText(), /^\(val last 1\)/);
    assert.match(await later.answer.textContent(), /inputs and bindings were not kept/);
  }));

test("no other session gives way for a file that still would not fit", () =>
  withBrowser(async (open, context) => {
    await limitTo(context, 100_000);
    const tab = await open();
    await store(tab, {
      ...oldSession("spare", { history: ["1"] }),
      ...oldSession("homework", { files: { "old.imp": "" }, history: ["2".repeat(5000)] }),
    });
    const before = await tab.page.evaluate(() => ({ ...localStorage }));
    await tab.open([file("large.imp", " ".repeat(60_000))]);
    assert.equal(await tab.page.locator("#unkept").isVisible(), true);
    assert.deepEqual(await tab.page.evaluate(() => ({ ...localStorage })), before);
  }));

test("a session of version 1 that filled the storage with Runs shrinks, and loses nothing", () =>
  withBrowser(async (open) => {
    const tab = await open();
    const copy = { path: "hw.imp", absolute: "/hw.imp", text: PROGRAM };
    const journal = Array(280).fill([{ typed: ":load hw.imp" }, { had_effect: true, files: [copy] }]);
    await store(tab, oldSession("full", { files: { "hw.imp": PROGRAM }, journal }));
    await tab.open([file("next.imp", " ".repeat(400_000))]);
    assert.equal(await tab.page.locator("pre.warning").count(), 0);
    const shrunk = JSON.parse(await tab.page.evaluate(() => localStorage.getItem("lectern-page:full")));
    assert.deepEqual([shrunk.version, shrunk.journal.length, shrunk.files], [2, 280, { "hw.imp": PROGRAM }]);
  }));

test("what is typed during a run is kept", () =>
  withBrowser(async (open) => {
    const tab = await open();
    await tab.open([file("hw.imp", "(val x 1)")]);
    await tab.enter(":set fuel 0");
    await tab.start("(while 1 0)");
    // `replace` would press Escape, which stops a run.
    await tab.editor.fill("(val typed 2)");
    await keptFile(tab, "(val typed 2)");
    assert.equal(await tab.page.locator("#transcript").getAttribute("aria-busy"), "true");
  }));

test("Sessions shows the present session, sizes, progress and what can be lost", () =>
  withBrowser(async (open, context) => {
    await context.addInitScript(() => {
      // A tab starts blank, where there is no such thing.
      if (!navigator.storage) return;
      navigator.storage.persist = async () => {
        window.asked = (window.asked ?? 0) + 1;
        return false;
      };
    });
    const tab = await open();
    const sheet = { id: "s", file: "a.sheet", answers: "a.proof", progress: "3 of 5 right" };
    await store(tab, oldSession("sheet", { files: { "a.sheet": "", "a.proof": "" }, sheet }));
    await tab.enter("1");
    assert.equal(await tab.page.evaluate(() => window.asked), undefined);
    await tab.open([file("hw.imp", PROGRAM)]);
    assert.equal(await tab.page.evaluate(() => window.asked), 1);
    await tab.button("Sessions").click();
    const [present, other] = await tab.page.locator("#kept li").allTextContents();
    assert.match(present, /^This session: hw.imp; .*1[89] kB/);
    assert.match(other, /a.proof, a.sheet3 of 5 right, 1 kB/);
    assert.match(await tab.page.locator("#shelf").innerText(), /Safari after seven days.*disk is nearly full/);
  }));

test("a choice in Sessions holds although an edit is pending, and the edit is kept", () =>
  withTab(async (tab) => {
    await store(tab, oldSession("other", { files: { "other.imp": "" }, open: "other.imp" }));
    await tab.open([file("hw.imp", "(val x 1)")]);
    await tab.editor.focus();
    // In one task, so that no timer can come between the edit and the choice.
    const editAndChoose = () => {
      document.querySelector("#sessions").click();
      document.querySelector("#shelf").close();
      document.querySelector("#signs button").click();
      document.querySelector("#kept li:nth-child(2) button").click();
    };
    await Promise.all([tab.page.waitForEvent("load"), tab.page.evaluate(editAndChoose)]);
    await tab.idle();
    assert.equal(await tab.page.locator("#file").inputValue(), "other.imp");
    assert.match(await storedText(tab), /λ\(val x 1\)/);
  }));

async function exported(tab) {
  const [download] = await Promise.all([tab.page.waitForEvent("download"), tab.enter(":export --force a.txt")]);
  return readFileSync(await download.path(), "utf8");
}

test("`:export` after a reload writes the last figure, as it was drawn", () =>
  withTab(async (tab) => {
    await tab.enter("x = 4", ":derive 1 sum 1", ":derive x sum 1", "x = 9");
    const before = await exported(tab);
    assert.match(before, /4 sum 1/);
    assert.equal(await exported(await tab.reload()), before);
    await tab.open([file("talk.lectern", "y = 7\n:step y sum y\ny = 0\n")]);
    assert.match(await exported(await tab.reload()), /7 sum 7/);
    assert.equal(await tab.page.locator("pre.warning").count(), 0);
  }));

for (const version of [1, 2]) {
  test(`version ${version} of a stored session opens whole, and is kept whole`, () =>
    withBrowser(async (open, context) => {
      const text = storedSample(`page-${version}.json`);
      const work = JSON.parse(text);
      const before = await context.newPage();
      await before.goto(PAGE);
      await store({ page: before }, { [`lectern-page:${work.id}`]: text });
      for (let visits = 0; visits < 2; visits++) {
        const tab = await open();
        assert.match(await exported(tab), /42 sum 1/);
        assert.equal(await tab.enter("x sum 2"), "84");
        assert.equal(await tab.page.locator("pre.warning, pre.error").count(), 0);
        const kept = JSON.parse(await storedText(tab));
        assert.deepEqual([kept.version, kept.files, kept.sheet], [2, work.files, work.sheet]);
        assert.deepEqual(kept.history.slice(0, work.history.length), work.history);
      }
    }));
}
