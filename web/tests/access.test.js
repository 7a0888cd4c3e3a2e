// What axe-core finds in each part of the page, light and dark.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import axe from "axe-core";
import { BUILT, file, withTab } from "./driver.js";

async function seriousFaults(tab) {
  await tab.page.evaluate(axe.source);
  const { violations } = await tab.page.evaluate(() => globalThis.axe.run());
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  return serious.flatMap(({ id, nodes }) => nodes.map(({ target }) => `${id}: ${target}`));
}

for (const colorScheme of ["light", "dark"]) {
  test(`nothing is seriously inaccessible, ${colorScheme}`, () =>
    withTab(
      async (tab) => {
        const look = async (name) => {
          await tab.page.screenshot({ path: join(BUILT, `${name}-${colorScheme}.png`) });
          assert.deepEqual(await seriousFaults(tab), [], name);
        };
        await look("welcome");
        await tab.enter(":help", "1 sum )", ":step 1 sum 2 sum 3", ":load race", ":graph x := 1 par x := 2");
        await look("graph");
        await tab.open([
          file("hw.proof", "language stlc\n⊢ iszero (1 * 2) : Bool   by T-IsZero\n  ⊢ 1 * 2 : Nat   by ?\n"),
        ]);
        await tab.page.locator("#tree .goal").waitFor();
        await look("proof");
        await tab.page.locator("#tree .goal").click();
        await tab.page.locator("#picking[open]").waitFor();
        await look("picking");
        await tab.page.keyboard.press("Escape");
        await tab.button("Sessions").click();
        await look("sessions");
      },
      { colorScheme, viewport: { width: 1280, height: 720 } },
    ));
}
