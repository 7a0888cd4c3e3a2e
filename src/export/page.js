// The exported page.
import { appearanceButtons } from "./figure/appearance.js";
import { FigureView } from "./figure.js";

const view = new FigureView(document.body, JSON.parse(document.getElementById("figure").textContent));
const [smaller, larger, theme] = appearanceButtons();
view.controls.append(smaller, larger, theme);
document.addEventListener("keydown", (event) => {
  const zoom = event.ctrlKey || event.metaKey ? null : { "-": smaller, "+": larger }[event.key];
  if (zoom) zoom.click();
  else view.press(event);
});
