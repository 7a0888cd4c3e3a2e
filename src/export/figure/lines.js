// Measures the text of a slide and breaks it into lines, without touching the document. Widths are in ems.
//
//     ⟨(if (= n 0) 1 (* n 2)), ρ⟩ ⇓ ⟨4, ρ⟩    in 18 ems is    ⟨(if (= n 0) 1 (* n 2)), ρ⟩
//                                                               ⇓ ⟨4, ρ⟩

/** @import { Pieces } from "./elements.js" */

/**
 * @typedef {{ character: string, role: string, width: number }} Glyph
 * @typedef {{ pieces: Pieces, width: number, lineCount: number, isCut: boolean }} Lines
 */

/** The font of `.slide` in figure.css, at the size in pixels at which it is measured. */
const MEASURED = { family: '"DejaVu Sans Mono", Menlo, Consolas, monospace', size: 100 };
const INDENT = "  ";
/** A line is not broken before this share of it is full. */
const LEAST_FILL = 0.4;
/** A longer word may be cut in two. */
const LONGEST_WORD = 20;
const ARROWS = "⇓→⇒⟶↝";
const RELATION_SIGNS = `${ARROWS}⊢▷=:`;

const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));
/** @type {Map<string, Glyph>} */
const knownGlyphs = new Map();
/** @type {WeakMap<Pieces, { glyphs: Glyph[], width: number }>} */
const measuredTexts = new WeakMap();
/** For speed, as most layouts that are tried differ in other texts. @type {WeakMap<Pieces, { room: number, mostLines: number, lines: Lines }>} */
const lastBroken = new WeakMap();

/** @param {Pieces} pieces */
export function widthOf(pieces) {
  return measure(pieces).width;
}

/**
 * Text that would take more than `mostLines` has `omitted` in place of its middle.
 * @param {Pieces} pieces @param {number} room @param {number} mostLines @param {string} omitted
 * @returns {Lines}
 */
export function breakIntoLines(pieces, room, mostLines, omitted) {
  const { glyphs, width } = measure(pieces);
  if (width <= room) return { pieces, width, lineCount: 1, isCut: false };
  const known = lastBroken.get(pieces);
  if (known?.room === room && known.mostLines === mostLines) return known.lines;
  const lines = broken(glyphs, room, mostLines, omitted);
  lastBroken.set(pieces, { room, mostLines, lines });
  return lines;
}

/** @param {Glyph[]} glyphs @param {number} room @param {number} mostLines @param {string} omitted @returns {Lines} */
function broken(glyphs, room, mostLines, omitted) {
  const width = totalWidth(glyphs);
  const gap = glyphsOf(` ${omitted} `, "faint");
  for (let kept = Math.ceil((mostLines * room * glyphs.length) / width); ; kept = Math.floor(kept * 0.92)) {
    const isCut = kept < glyphs.length;
    const lines = wrapped(isCut ? shortened(glyphs, kept, gap) : glyphs, room);
    if (lines.length <= mostLines || kept <= 0) {
      return { pieces: joined(lines), width: Math.max(...lines.map(totalWidth)), lineCount: lines.length, isCut };
    }
  }
}

/** @param {Pieces} pieces */
function measure(pieces) {
  const known = measuredTexts.get(pieces);
  if (known) return known;
  const glyphs = pieces.flatMap((piece) =>
    typeof piece === "string" ? glyphsOf(piece, "") : glyphsOf(piece[1], piece[0]),
  );
  const measured = { glyphs, width: totalWidth(glyphs) };
  measuredTexts.set(pieces, measured);
  return measured;
}

/** @param {string} characters @param {string} role */
function glyphsOf(characters, role) {
  return Array.from(characters, (character) => {
    let glyph = knownGlyphs.get(role + character);
    if (!glyph) {
      ruler.font = `${role === "redex" ? "bold" : ""} ${MEASURED.size}px ${MEASURED.family}`;
      ruler.textRendering = "geometricPrecision";
      glyph = { character, role, width: ruler.measureText(character).width / MEASURED.size };
      knownGlyphs.set(role + character, glyph);
    }
    return glyph;
  });
}

/** @param {Glyph[]} glyphs */
function totalWidth(glyphs) {
  return glyphs.reduce((sum, glyph) => sum + glyph.width, 0);
}

/**
 * Keeps the start, the end, and what is around the start of the redex or else the judgment's arrow.
 * @param {Glyph[]} glyphs @param {number} kept @param {Glyph[]} gap
 */
function shortened(glyphs, kept, gap) {
  const third = Math.floor(kept / 3);
  const end = glyphs.length - third;
  const redex = glyphs.findIndex((glyph) => glyph.role === "redex");
  const middle = (redex >= 0 ? redex : outerArrow(glyphs, third)) - Math.floor(third / 2);
  const words = (/** @type {number} */ from, /** @type {number} */ to) => wholeWords(glyphs, from, to);
  if (middle < third) return [...words(0, 2 * third), ...gap, ...words(end, glyphs.length)];
  if (middle + third >= end) return [...words(0, third), ...gap, ...words(end - third, glyphs.length)];
  return [...words(0, third), ...gap, ...words(middle, middle + third), ...gap, ...words(end, glyphs.length)];
}

/** The index of the first arrow after `from` that is in no brackets, or -1. @param {Glyph[]} glyphs @param {number} from */
function outerArrow(glyphs, from) {
  let depth = 0;
  return glyphs.findIndex(({ character }, index) => {
    depth += nesting(character);
    return depth === 0 && index > from && ARROWS.includes(character);
  });
}

/** How much deeper in brackets the text is after a character. @param {string} character */
function nesting(character) {
  return Number("([{⟨⦇".includes(character)) - Number(")]}⟩⦈".includes(character));
}

/** A slice without its broken words, since half of `119` reads as `11`. @param {Glyph[]} glyphs @param {number} from @param {number} to */
function wholeWords(glyphs, from, to) {
  const slice = glyphs.slice(from, to);
  const isSpace = (/** @type {Glyph} */ glyph) => glyph.character === " ";
  const start = from > 0 ? slice.findIndex(isSpace) + 1 : 0;
  const end = to < glyphs.length ? slice.findLastIndex(isSpace) : slice.length;
  return slice.slice(
    start <= LONGEST_WORD ? start : 0,
    end >= 0 && slice.length - end <= LONGEST_WORD ? end : undefined,
  );
}

/** @param {Glyph[]} glyphs @param {number} room */
function wrapped(glyphs, room) {
  const lines = [];
  for (let start = 0; start < glyphs.length; ) {
    const indent = glyphsOf(lines.length > 0 ? INDENT : "", "");
    const end = endOfLine(glyphs, start, room - totalWidth(indent));
    lines.push([...indent, ...glyphs.slice(start, end)]);
    start = glyphs[end]?.character === " " ? end + 1 : end;
  }
  return lines;
}

/**
 * The last space within the fewest brackets, or else the middle of a word that is too long.
 * @param {Glyph[]} glyphs @param {number} start @param {number} room
 */
function endOfLine(glyphs, start, room) {
  let best = { end: 0, cost: Infinity };
  let depth = 0;
  let width = 0;
  for (let end = start; end < glyphs.length; end++) {
    const { character } = glyphs[end];
    if (character === " " && width >= LEAST_FILL * room) {
      const isJoint = ",;".includes(glyphs[end - 1]?.character) || RELATION_SIGNS.includes(glyphs[end + 1]?.character);
      const cost = isJoint ? depth - 0.5 : depth;
      if (cost <= best.cost) best = { end, cost };
    }
    depth += nesting(character);
    width += glyphs[end].width;
    if (width > room) return best.end > start ? best.end : Math.max(end, start + 1);
  }
  return glyphs.length;
}

/** @param {Glyph[][]} lines @returns {Pieces} */
function joined(lines) {
  /** @type {[role: string, text: string][]} */
  const pieces = [];
  for (const line of lines) {
    if (pieces.length > 0) pieces.push(["", "\n"]);
    for (const { role, character } of line) {
      const last = pieces.at(-1);
      if (last?.[0] === role) last[1] += character;
      else pieces.push([role, character]);
    }
  }
  return pieces.map((piece) => (piece[0] === "" ? piece[1] : piece));
}
