// The bar between the REPL and the editor, which the pointer or the arrow keys move.
import { part } from "./controls.ts";

const [LEAST, USUAL, MOST] = [15, 40, 85];
const STEPS: Record<string, number> = { ArrowLeft: 5, ArrowRight: -5 };

/** Its place is the editor's percentage of the width. */
export function connectDivider(start: number | undefined, moved: (split: number) => void) {
  const divider = part("divider");
  let split = USUAL;
  const moveTo = (wanted: number) => {
    split = Math.min(MOST, Math.max(LEAST, Math.round(wanted)));
    divider.ariaValueNow = String(split);
    document.documentElement.style.setProperty("--split", `${split}%`);
  };
  moveTo(start ?? USUAL);
  divider.onpointerdown = (event) => divider.setPointerCapture(event.pointerId);
  divider.onpointermove = (event) => {
    if (divider.hasPointerCapture(event.pointerId)) moveTo(100 - (100 * event.clientX) / innerWidth);
  };
  divider.onpointerup = () => moved(split);
  divider.onkeydown = (event) => {
    if (!(event.key in STEPS)) return;
    moveTo(split + STEPS[event.key]);
    moved(split);
  };
}
