// What a terminal's driver does for a real program: echo keys, and hand over whole lines.

export interface KeyboardListener {
  echo(text: string): void;
  send(text: string): void;
  endInput(): void;
  interrupt(): void;
}

const CONTROL_C = "\x03";
const CONTROL_D = "\x04";
const CONTROL_U = "\x15";
const BACKSPACES = ["\x7f", "\b"];
const ERASE = "\b \b";
// eslint-disable-next-line no-control-regex -- arrows and function keys arrive as escape sequences
const ESCAPE_SEQUENCE = /\x1b(\[[0-?]*[ -/]*[@-~]|O.)?/g;

export class Keyboard {
  private line: string[] = [];

  constructor(private readonly listener: KeyboardListener) {}

  type(keys: string): void {
    for (const key of keys.replace(ESCAPE_SEQUENCE, "").replace(/\r\n?/g, "\n")) {
      this.press(key);
    }
  }

  private press(key: string): void {
    if (key === CONTROL_C) {
      this.listener.interrupt();
    } else if (key === CONTROL_D && this.line.length === 0) {
      this.listener.endInput();
    } else if (key === CONTROL_D) {
      this.sendLine("");
    } else if (key === CONTROL_U) {
      this.listener.echo(ERASE.repeat(this.line.splice(0).length));
    } else if (BACKSPACES.includes(key)) {
      this.listener.echo(ERASE.repeat(this.line.splice(-1).length));
    } else if (key === "\n") {
      this.listener.echo(key);
      this.sendLine(key);
    } else if (key >= " " || key === "\t") {
      this.line.push(key);
      // A tab is shown one cell wide, so that a backspace erases all of it.
      this.listener.echo(key === "\t" ? " " : key);
    }
  }

  private sendLine(ending: string): void {
    this.listener.send(this.line.splice(0).join("") + ending);
  }
}
