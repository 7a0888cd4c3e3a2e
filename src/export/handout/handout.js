// Switches a page between its handout and the figure of the same rules.
const classes = document.documentElement.classList;
const views = document.body.appendChild(Object.assign(document.createElement("nav"), { id: "views" }));
/** @param {string} textContent @param {() => void} onclick */
const button = (textContent, onclick) => Object.assign(document.createElement("button"), { textContent, onclick });
const present = () => document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "f", bubbles: true }));

/** @param {boolean} slides */
function show(slides) {
  classes.toggle("as-slides", slides);
  if (slides) views.replaceChildren(button("Handout", () => show(false)));
  else
    views.replaceChildren(
      button("Print", () => print()),
      button("Slides", () => show(true)),
      button("Present", present),
    );
}

// The figure takes the keys that would scroll the handout, so it gets none but `f` while it is hidden.
addEventListener(
  "keydown",
  (event) => {
    if (classes.contains("as-slides")) return;
    if (event.key === "f" && !event.ctrlKey && !event.metaKey) show(true);
    else event.stopPropagation();
  },
  { capture: true },
);
show(false);
