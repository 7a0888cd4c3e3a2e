// The part of the sheet view that moves answers out of the page, and into it.
import { button } from "../../src/export/figure/elements.js";
import { byId, part } from "./controls.ts";
import { isProof } from "./editor.ts";
import { type Chosen, replaceFile, stemOf } from "./files.ts";
import type { SheetOutline } from "./protocol.ts";
import type { Repl } from "./repl.ts";
import { blankAnswers, handedIn } from "./sheet-answers.ts";
import { download } from "./transcript.ts";
import type { SheetInWork } from "./work.ts";

export class HandIn {
  private listed = "";

  constructor(
    private repl: Repl,
    private sheet: SheetInWork,
    private outline: SheetOutline,
  ) {
    const student = byId("student", HTMLInputElement);
    student.value = sheet.student;
    student.oninput = () => {
      sheet.student = student.value;
      repl.keepSoon();
      this.listDownloads();
    };
  }

  /** There is a button for each file that is marked, and for no other. */
  listDownloads() {
    const { files } = this.repl.work;
    const names = Object.keys(handedIn(this.outline, this.sheet, files));
    const buttons = names.map((name) =>
      button(`Download ${this.downloadName(name)}`, () => download(this.downloadName(name), files[name])),
    );
    // A button that is replaced would lose the focus.
    const listed = buttons.map((made) => made.textContent).join("\n");
    if (listed !== this.listed) part("downloads").replaceChildren(...buttons);
    this.listed = listed;
  }

  /** Takes files in as answers. The first `.proof` file becomes the written answers. Says what it did. */
  take(taken: Chosen["taken"]): (string | HTMLElement)[] {
    const { sheet, repl } = this;
    const written = taken.find(([name]) => isProof(name));
    const { files } = repl.work;
    if (written && files[sheet.answers] === blankAnswers(this.outline)) delete files[sheet.answers];
    return taken.flatMap((file) => {
      const name = file === written ? sheet.answers : file[0];
      const backup = replaceFile(files, name, file[1]);
      if (!(name in handedIn(this.outline, sheet, files))) sheet.extras.push(name);
      const earlier = backup ? [button(`Download the earlier ${name}`, () => download(name, files[backup]))] : [];
      return [` Opened ${file[0]}. `, ...earlier];
    });
  }

  /** A program or a rule file must keep the name that the sheet asks for. */
  private downloadName(name: string): string {
    const student = this.sheet.student.match(/[\p{L}\p{N}]+/gu)?.join("-");
    return name === this.sheet.answers && student ? `${stemOf(this.sheet.file)}-${student}.proof` : name;
  }
}
