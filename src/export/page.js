
// The exported page, in which this follows figure.js.
const view = new FigureView(document.body, JSON.parse(document.getElementById("figure").textContent));
const [smaller, larger, theme] = appearanceButtons();
view.controls.append(smaller, larger, theme);
document.addEventListener("keydown", (event) => {
  const zoom = event.ctrlKey || event.metaKey ? null : { "-": smaller, "+": larger }[event.key];
  if (zoom && !view.isPresenting) zoom.click();
  else view.press(event);
});
