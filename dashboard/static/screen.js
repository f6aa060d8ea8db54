// What the operator's pages share: the connection, the sound, and saying when the server is lost.
import { Connection } from "./connection.js";
import { Sound } from "./sound.js";

/**
 * @param {number} seconds
 * @param {string} [reason]
 */
function lostBanner(seconds, reason) {
  const silence = seconds < 120 ? `${seconds} s` : `${Math.floor(seconds / 60)} min`;
  return {
    tone: "fault",
    title: "✕ Connection to the server lost",
    detail: `Nothing here is current, and no alarm will show. Last contact ${silence} ago. ${reason || "Reconnecting…"}`,
  };
}

export class Screen {
  /** @type {Parts} */
  latest = {};
  sound = new Sound();

  /**
   * `onParts` gets the parts that changed: all of them after each reconnection.
   * @param {HTMLElement} root
   * @param {{ onParts: (parts: Parts) => void, onLost: (banner: Banner) => void }} listeners
   */
  constructor(root, { onParts, onLost }) {
    root.classList.add("wr", "wr-screen");
    this.connection = new Connection({
      onParts: (parts) => {
        root.classList.remove("wr-lost");
        Object.assign(this.latest, parts);
        onParts(parts);
        this.sound.update((this.latest.unacknowledged ?? 0) + (this.latest.problem ? 1 : 0));
      },
      onLost: (seconds, reason) => {
        root.classList.add("wr-lost");
        onLost(lostBanner(seconds, reason));
        this.sound.update(1);
      },
    });
  }

  /** @param {Component<ScreenData>} component */
  update(component) {
    this.component = component;
    this.connection.greet(component.data.greeting);
  }

  /**
   * @param {string} name
   * @param {unknown} value
   */
  report(name, value) {
    this.component?.setTriggerValue(name, value);
  }

  stop() {
    this.connection.stop();
  }
}
