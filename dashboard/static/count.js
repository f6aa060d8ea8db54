// The annunciator: the count of alarms in the top bar and the tab's title, and the sound.
// A tab has one, which outlives a change of page. It comes first in the order of the Tab key.
import { Connection } from "./connection.js";
import { button, element, setText, toned } from "./dom.js";
import { Sound } from "./sound.js";

const TITLE_MARK = /^\((\d+|✕)\) /;
const CONNECTING = "Alarms: connecting…";
const HAND_OVER_MS = 1000;
const LONGEST_CHANGE_OF_PAGE_MS = 10_000;

/** How a click on the count reaches the alarm list that is on the page, or else the next to open. */
export const attention = {
  wantedUntil: 0,
  /** @type {() => boolean} Says whether it had anything to show. */
  take: () => false,
};

class Annunciator {
  /** @type {Parts} */
  latest = {};
  mark = "";
  sound = new Sound();
  /** @type {Component<ScreenData> | undefined} Of the page that has it mounted. */
  component;

  constructor() {
    this.number = element("b", "", CONNECTING);
    this.words = element("span", "wr-count-words");
    this.button = button(this.number, () => this.goToAlarms(), "wr-count");
    this.button.append(this.words);
    this.button.ariaKeyShortcuts = "Alt+A";
    // For screen readers, and only what calls for an operator.
    this.spoken = Object.assign(element("span", "wr-unseen"), { ariaLive: "assertive" });
    this.node = element("aside", "wr wr-annunciator", this.button, this.sound.node, this.spoken);
    this.node.ariaLabel = "Alarms at all sites";
    this.connection = new Connection({
      onParts: (parts) => this.show(Object.assign(this.latest, parts)),
      onLost: () => this.fault("✕ Server lost", "No alarm will show"),
    });
    // Streamlit writes the title anew at every run.
    const everything = { childList: true, characterData: true, subtree: true };
    new MutationObserver(() => this.markTitle()).observe(document.head, everything);
    document.addEventListener("keydown", (event) => {
      if (!event.altKey || event.ctrlKey || event.metaKey) return;
      // On a Mac, Option+A is a letter, which a text field keeps.
      const typing = event.target instanceof HTMLInputElement;
      const isA = event.key.toLowerCase() === "a" || (event.code === "KeyA" && !typing);
      if (!isA) return;
      event.preventDefault();
      this.goToAlarms();
    });
  }

  /**
   * @param {Component<ScreenData>} component
   * @param {HTMLElement} root
   */
  mount(component, root) {
    this.component = component;
    this.connection.greet(component.data.greeting);
    // It stands outside Streamlit's frame, so it does not inherit the theme.
    const { colorScheme, fontFamily } = getComputedStyle(root);
    Object.assign(this.node.style, { colorScheme, fontFamily });
    if (!this.node.isConnected) document.body.prepend(this.node);
  }

  unmount() {
    this.component = undefined;
    this.connection.stop();
    this.connection.greeting = "";
    this.draw("", CONNECTING, "", 0);
    this.node.remove();
  }

  /** @param {Parts} parts */
  show({ count, problem }) {
    if (problem) this.fault("✕ Monitoring has stopped", problem, count?.waiting);
    else if (count) {
      const { waiting, active, tone, words } = count;
      if (waiting) this.draw(tone, `${waiting} to acknowledge`, words, waiting);
      else if (active) this.draw("", `${active} active`, "None to acknowledge", 0);
      else this.draw("", "No active alarm", "", 0);
      this.sound.update(waiting);
    }
  }

  /**
   * @param {string} title
   * @param {string} words
   */
  fault(title, words, waiting = 0) {
    this.draw("fault", title, words, "✕");
    this.sound.update(waiting + 1);
  }

  /**
   * @param {string} tone
   * @param {string} title
   * @param {string} words
   * @param {number | string} mark
   */
  draw(tone, title, words, mark) {
    toned(tone, this.button).title = `${words} (Alt+A)`.trim();
    setText(this.number, title);
    setText(this.words, words && ` ${words}`);
    setText(this.spoken, mark ? `${title}. ${words}` : "");
    this.mark = mark ? `(${mark}) ` : "";
    this.markTitle();
  }

  markTitle() {
    const title = this.mark + document.title.replace(TITLE_MARK, "");
    if (title !== document.title) document.title = title;
  }

  goToAlarms() {
    if (attention.take()) return;
    attention.wantedUntil = Date.now() + LONGEST_CHANGE_OF_PAGE_MS;
    this.component?.setTriggerValue("go", "alarms");
  }
}

/** @type {Annunciator | undefined} */
let annunciator;

/**
 * @param {HTMLElement} root
 * @returns {View<ScreenData>}
 */
export default function (root) {
  const shown = (annunciator ??= new Annunciator());
  return {
    update: (component) => shown.mount(component, root),
    stop() {
      // The next page mounts it again. The sign-in page does not.
      const unmountUnlessTaken = () => shown.component?.parentElement.isConnected || shown.unmount();
      setTimeout(unmountUnlessTaken, HAND_OVER_MS);
    },
  };
}
