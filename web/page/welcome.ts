// What a first visit offers.
import { button, element } from "../../src/export/figure/elements.js";

const TRIES: [title: string, inputs: string[]][] = [
  ["Watch a program step", [":load simple", ":step let x = 1 sum 2 in x sum x end"]],
  ["Ask why a term has its type", [":load stlc", ":derive-type (\\x:Nat. x * x) 7"]],
  ["Run some μScheme", [":load uscheme", "(map (lambda (x) (* x x)) '(1 2 3))"]],
  ["See every way a race can go", [":load race", ":graph x := 1 par x := 2"]],
];

export function thingsToTry(enter: (input: string) => void): HTMLElement[] {
  return TRIES.map(([title, inputs]) => {
    const made = button("", () => inputs.forEach(enter));
    made.append(element("b", "", title), element("code", "faint", inputs[inputs.length - 1]));
    return made;
  });
}
