// An optional tone, repeated while something needs an operator. Each browser keeps its own choice.
import { button, setText } from "./dom.js";

const REPEAT_MS = 8000;
const STORED = "windramp-sound";
/** @type {AudioContext | undefined} */
let context;

const audioContext = () => (context ??= new AudioContext());
const wanted = () => localStorage.getItem(STORED) === "on";

function beep() {
  const audio = audioContext();
  [880, 660].forEach((frequency, at) => {
    const tone = new OscillatorNode(audio, { frequency });
    tone.connect(new GainNode(audio, { gain: 0.25 })).connect(audio.destination);
    tone.start(audio.currentTime + at * 0.25);
    tone.stop(audio.currentTime + at * 0.25 + 0.2);
  });
}

export class Sound {
  beepedAt = 0;
  count = 0;
  blocked = false;

  constructor() {
    this.node = button("", () => this.toggle());
    this.node.title = "A tone while an alarm at any site is unacknowledged, or the server is lost";
    this.update(0);
  }

  toggle() {
    const on = !wanted() || this.blocked;
    localStorage.setItem(STORED, on ? "on" : "off");
    if (on) audioContext().resume().then(beep);
    this.blocked = false;
    this.label();
  }

  /**
   * Called every second or so, with how many things need an operator.
   * @param {number} count
   */
  update(count) {
    if (wanted()) audioContext().resume();
    // After a reload, browsers stay mute until the page has been clicked.
    this.blocked = wanted() && audioContext().state !== "running";
    const due = count > this.count || (count > 0 && Date.now() - this.beepedAt > REPEAT_MS);
    if (wanted() && !this.blocked && due) {
      this.beepedAt = Date.now();
      beep();
    }
    this.count = count;
    this.label();
  }

  label() {
    setText(this.node, this.blocked ? "Click to allow sound" : wanted() ? "Sound on" : "Sound off");
    this.node.classList.toggle("wr-primary", this.blocked);
    this.node.ariaPressed = String(wanted());
  }
}
