// The list of the sessions that the browser keeps.
import { button, element } from "../../src/export/figure/elements.js";
import { part } from "./controls.ts";
import { bytesKept, choose, discard, isPersistent, keep, keptSessions } from "./shelf.ts";
import { newWork, type Work } from "./work.ts";

export function listSessions(list: HTMLElement, present: Work) {
  const goTo = (work: Work) => {
    choose(work);
    location.reload();
  };
  const startNew = () => {
    const work = { ...newWork(), look: present.look };
    keep(work, false);
    goTo(work);
  };
  const row = (work: Work) => {
    const time = new Date(work.at).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
    const title = `${time}: ${contentsOf(work)}`;
    const remove = () => {
      if (confirm(`Delete this session and its files?\n${title}`)) discard(work);
      listSessions(list, present);
    };
    const open = button(title, () => goTo(work));
    return element("li", "", open, figuresOf(work), button("Delete", remove));
  };
  const title = element("b", "", `This session: ${contentsOf(present) || "nothing yet"}`);
  const first = element("li", "", title, figuresOf(present), button("New session", startNew));
  first.ariaCurrent = "true";
  const others = keptSessions().filter((work) => work.id !== present.id);
  list.replaceChildren(first, ...others.map(row));
  void isPersistent().then((isPromised) => {
    part("evictable").hidden = isPromised;
  });
}

function contentsOf(work: Work): string {
  const files = Object.keys(work.files).sort().join(", ");
  return [files, work.history.at(-1)?.slice(0, 60)].filter(Boolean).join("; ");
}

/** Such as "3 of 10 points, 18 kB". */
function figuresOf(work: Work): HTMLElement {
  const kilobytes = Math.ceil(bytesKept(work) / 1000);
  const size = kilobytes < 1000 ? `${kilobytes} kB` : `${(kilobytes / 1000).toFixed(1)} MB`;
  return element("span", "", [work.sheet?.progress, size].filter(Boolean).join(", "));
}
