// Makes elements. Text always goes in as text, and never as markup.

/** @typedef {(string | [role: string, text: string])[]} Pieces */

/** The signs that a figure adds to its data. */
const UNICODE_SIGNS = { back: "←", forward: "→", omitted: "…", folded: "⋮", derivation: "𝒟", digits: "₀₁₂₃₄₅₆₇₈₉" };
/** @typedef {typeof UNICODE_SIGNS} Signs */
/** @type {Signs} */
const ASCII_SIGNS = { back: "<-", forward: "->", omitted: "...", folded: ":", derivation: "D", digits: "0123456789" };

/** @param {{ isAscii?: boolean }} figure */
export function signsOf(figure) {
  return figure.isAscii ? ASCII_SIGNS : UNICODE_SIGNS;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {string} className @param {(Node | string)[]} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** @param {Pieces} pieces */
export function text(pieces, className = "") {
  const made = element("span", className);
  for (const piece of pieces) made.append(typeof piece === "string" ? piece : element("span", piece[0], piece[1]));
  return made;
}

/** @param {string} label @param {() => void} action @param {string} [name] for a label that is only a sign */
export function button(label, action, name) {
  const made = Object.assign(element("button", "", label), { type: "button", onclick: action });
  if (name) Object.assign(made, { ariaLabel: name, title: name });
  return made;
}
