import { button } from "./elements.js";

/** Buttons for the size of the type and for the colours, which act on the whole page. */
export function appearanceButtons() {
  const { dataset, style } = document.documentElement;
  const scale = (/** @type {number} */ factor) => {
    const size = parseFloat(getComputedStyle(document.body).fontSize) * factor;
    style.setProperty("--size", `${Math.max(8, Math.min(size, 96))}px`);
  };
  const switchTheme = () => {
    const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    dataset.theme = isDark ? "light" : "dark";
  };
  return [
    button("A−", () => scale(1 / 1.15), "A−, smaller type"),
    button("A+", () => scale(1.15), "A+, larger type"),
    button("Light / dark", switchTheme),
  ];
}
