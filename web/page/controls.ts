// The parts of index.html.

export function byId<T extends HTMLElement>(id: string, type: new () => T): T {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`index.html lacks #${id}`);
  return found;
}

export const part = (id: string) => byId(id, HTMLElement);

export function fillSelect(id: string, options: [value: string, label: string][], chosen: string) {
  const select = byId(id, HTMLSelectElement);
  select.replaceChildren(...options.map(([value, label]) => new Option(label, value)));
  select.value = chosen;
}

export function onSelect(id: string, action: (value: string) => void) {
  const select = byId(id, HTMLSelectElement);
  select.onchange = () => action(select.value);
  // In a closed menu, each arrow would choose.
  select.onkeydown = (event) => {
    if (!event.key.startsWith("Arrow") || !("showPicker" in HTMLSelectElement.prototype)) return;
    select.showPicker();
    event.preventDefault();
  };
}

/** Hangs a popover below its button, and closes it at any choice. */
export function dropDown(button: HTMLElement, menu: HTMLElement) {
  menu.addEventListener("beforetoggle", () => {
    const { bottom, right } = button.getBoundingClientRect();
    menu.style.inset = `${bottom}px ${innerWidth - right}px auto auto`;
  });
  menu.addEventListener("click", () => menu.hidePopover(), { capture: true });
}

/** A narrow screen has room for only one of the two. */
export function showEditor(isShown: boolean) {
  document.body.classList.toggle("editing", isShown);
  part("toggle-editor").ariaPressed = String(isShown);
}

export function isNarrow(): boolean {
  return matchMedia("(max-width: 50rem)").matches;
}
