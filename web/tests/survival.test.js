// Nothing that a program does, and nothing in a link, loses the user's work.
import assert from "node:assert/strict";
import { test } from "node:test";
import { file, linkTo, PAGE, storedSample, withBrowser, withTab } from "./driver.js";

test("Stop ends a loop, and takes back only that statement", () =>
  withTab(async (tab) => {
    await tab.enter(":load impcore", ":set fuel 0", "(val x 1)", ":derive x");
    await tab.start("(val y 2) (begin (set x 9) (println 77) (while 1 0)) (val z 3)");
    await tab.answer.getByText("77").waitFor();
    assert.match(await tab.stop(), /^2\n77\nError: interrupted[\s\S]*stopped here/);
    assert.match(await tab.enter(":export a.txt"), /Wrote a.txt/);
    for (let reloads = 0; reloads < 2; reloads++) {
      assert.equal(await tab.enter("(+ x y)"), "3");
      assert.match(await tab.enter("z"), /unbound/);
      await tab.reload();
    }
  }));

test("a flood of output can be stopped, by a key too", () =>
  withTab(async (tab) => {
    await tab.enter(":load impcore", "(val i 0)");
    await tab.start("(while 1 (println (set i (+ i 1))))");
    await tab.answer.getByText("left out").first().waitFor();
    await tab.page.keyboard.press("Escape");
    await tab.idle();
    assert.equal(await tab.enter("i"), "0");
  }));

test("deep recursion and the memory limit give errors, and the session goes on", () =>
  withTab(async (tab) => {
    await tab.enter(":load calc", "kept = 41");
    const deep = `${"(".repeat(9000)}1${")".repeat(9000)}`;
    assert.match(await tab.enter(`first = 1; ${deep}`), /^first = 1 : Num\nError: .* too deep/);
    assert.match(await tab.enter(Array(200_000).fill("1").join(" + ")), /^200000 : Num$|too deep/);
    await tab.enter(":load uscheme", ":set fuel 0", "(define f (n) (+ 1 (f (+ n 1))))");
    assert.match(await tab.enter("(f 0)"), /too deep|out of memory/);
    assert.match(await tab.enter("(let ([xs '()]) (while #t (set xs (cons xs xs))))"), /out of memory/);
    assert.equal(await tab.enter(":load calc", "kept + first"), "42 : Num");
  }));

test("a panic gives an error, and the session goes on", () =>
  withTab(async (tab) => {
    assert.match(await tab.enter("x = 1", ":panic-for-a-test"), /internal error[\s\S]*a panic was asked for/);
    assert.equal(await tab.enter("x"), "1");
  }));

test("a reload restores the bindings, the files, the figures and the history", () =>
  withTab(async (tab) => {
    await tab.open([file("a.calc", "a = 6")]);
    await tab.enter("b = 7", ":derive a * b");
    await tab.reload();
    assert.equal(await tab.page.locator(".figure").count(), 1);
    assert.equal(await tab.editor.innerText(), "a = 6");
    await tab.page.keyboard.press("ArrowUp");
    assert.equal(await tab.input.innerText(), ":derive a * b");
    await tab.page.keyboard.press("Control+c");
    assert.equal(await tab.enter("a * b"), "42 : Num");
  }));

test("two tabs go their own ways, and both are kept", () =>
  withBrowser(async (open) => {
    const first = await open();
    await first.enter("x = 1");
    const second = await open();
    await second.enter("x = x sum 10");
    await first.enter("x = x sum 100");
    for (const [tab, value] of [
      [second, "11"],
      [first, "101"],
    ]) {
      assert.equal(await (await tab.reload()).enter("x"), value);
      await tab.page.close();
    }
    const third = await open();
    assert.equal(await third.enter("x"), "101");
    await third.button("Sessions").click();
    await Promise.all([
      third.page.waitForEvent("load"),
      third.page.locator("#kept li").nth(1).getByRole("button").first().click(),
    ]);
    assert.equal(await (await third.idle()).enter("x"), "11");
  }));

test("a shared link carries the rules and the inputs, and leaves the reader's work alone", async () => {
  let link;
  await withTab(async (tab) => {
    await tab.afterwards(() => tab.replace("n1 + n2", "n1 * n2"));
    await tab.enter("x = 6 sum 7", ":save a.lectern");
    link = await tab.link();
  });
  await withBrowser(async (open) => {
    const tab = await open();
    tab.page.on("download", () => assert.fail("the link made a download"));
    await tab.enter("x = 1");
    await Promise.all([tab.page.waitForEvent("load"), tab.page.goto(link)]);
    await tab.idle();
    assert.deepEqual(await tab.page.locator("pre.output").allTextContents(), ["x = 42\n"]);
    assert.equal(await (await open()).enter("x"), "1");
    assert.equal(await (await tab.reload()).enter("x sum 2"), "84");
    await tab.button("Sessions").click();
    assert.equal(await tab.page.locator("#kept li").count(), 2);
  });
});

test("a link can be made by hand, and a broken one says so", () =>
  withBrowser(async (open) => {
    const made = await open(`${PAGE}#script=:load%20impcore%0A(+ 1%0D%0A  2)%0A(val %CE%BB&% 4)`);
    assert.deepEqual(await made.page.locator("pre.output").allTextContents(), ["3\n", "4\n"]);
    const whole = linkTo({ version: 1, files: {}, inputs: ["1 sum 2"] });
    for (const [link, reason] of [
      [whole.slice(0, -9), /damaged/],
      [linkTo({ version: 3 }), /newer/],
    ]) {
      assert.match(await (await open(link)).answer.textContent(), reason);
    }
  }));

test("markup in a program, a file's name or a link stays text", () =>
  withBrowser(async (open) => {
    const markup = "</script><script>document.title=1</script><img/src=x>";
    const program = `(println '${markup})\n${markup}`;
    const inputs = [
      ":load uscheme",
      program,
      `:derive '${markup}`,
      ":load <b>.scm",
      `:${markup}`,
      ":load <b>.lang",
      `:graph ${markup}`,
    ];
    const rules =
      "lectern 2\nlanguage L\nnames atoms\nx ::= name\nsmall-step x → x'\n(<i>)  x → x\ninput x\n  x →* x'\n";
    const tab = await open(linkTo({ version: 1, files: { "<b>.scm": program, "<b>.lang": rules }, inputs }));
    for (let reloads = 0; reloads < 2; reloads++) {
      assert.equal(await tab.page.locator("pre.output").first().textContent(), `${markup}\n${markup}\n`);
      assert.match(await tab.page.locator(".figure svg .state").textContent(), /<script>document/);
      assert.equal(await tab.page.locator("main :is(script, img, i), #transcript b, select b").count(), 0);
      assert.equal(await tab.page.title(), "Lectern");
      await tab.reload();
    }
  }));

test("version 1 of a stored session and of a link open whole, and a newer session is left alone", () =>
  withBrowser(async (open, context) => {
    const work = JSON.parse(storedSample("page-1.json"));
    const newer = JSON.stringify({ ...work, id: "newer", version: 3, at: work.at + 1 });
    const before = await context.newPage();
    await before.goto(PAGE);
    await before.evaluate((items) => Object.assign(localStorage, items), {
      [`lectern-page:${work.id}`]: storedSample("page-1.json"),
      "lectern-page:newer": newer,
    });
    for (const url of [PAGE, PAGE + storedSample("link-1.txt")]) {
      const tab = await open(url);
      assert.deepEqual(
        [await tab.page.locator(".figure").count(), await tab.page.locator("pre.warning, pre.error").count()],
        [1, 0],
      );
      assert.equal(await tab.enter("x sum 2"), "84");
      assert.equal(await tab.page.evaluate(() => localStorage.getItem("lectern-page:newer")), newer);
    }
  }));

test("with no room to keep it, the session warns once and goes on", () =>
  withTab(async (tab) => {
    await tab.page.evaluate(() => {
      Storage.prototype.setItem = () => {
        throw new DOMException("full", "QuotaExceededError");
      };
    });
    await tab.enter("x = 1", "y = 2");
    assert.equal(await tab.enter("x sum y"), "3");
    assert.equal(await tab.page.getByText("will not keep").count(), 1);
    assert.equal(
      await tab.page.locator(".exchange", { hasText: "simple> x = 1" }).locator(".output").textContent(),
      "x = 1\n",
    );
  }));

test("Stop ends a link's script, and a reload says what it cut short", () =>
  withBrowser(async (open) => {
    const tab = await open();
    await tab.page.goto(`${PAGE}#script=${encodeURIComponent(":load impcore\n:set fuel 0\n(while 1 1)\n(val x 1)")}`);
    await tab.page.getByText("(while 1 1)").waitFor();
    await tab.button("Stop").waitFor();
    await tab.stop();
    assert.match(await tab.enter("x"), /unbound/);
    await tab.start("(while 1 1)");
    await tab.button("Stop").waitFor();
    await tab.reload();
    assert.match(await tab.answer.textContent(), /left before this had finished/);
  }));
