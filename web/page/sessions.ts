// The list of the sessions that the browser keeps.
import { button, element } from "../../src/export/figure.js";
import { choose, discard, keep, keptSessions } from "./shelf.ts";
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
    const files = Object.keys(work.files).sort().join(", ");
    const last = [files, work.history.at(-1)?.slice(0, 60)].filter(Boolean).join("; ");
    const title = `${new Date(work.at).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" })}: ${last}`;
    const remove = () => {
      if (confirm(`Delete this session and its files?\n${title}`)) discard(work);
      listSessions(list, present);
    };
    return element(
      "li",
      "",
      button(title, () => goTo(work)),
      button("Delete", remove),
    );
  };
  const others = keptSessions().filter((work) => work.id !== present.id);
  list.replaceChildren(element("li", "", button("New session", startNew)), ...others.map(row));
}
