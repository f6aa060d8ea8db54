// What the operator's pages share: the connection, and saying when the server is lost.
import { Connection } from "./connection.js";
import { element } from "./dom.js";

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

  /**
   * `onParts` gets the parts that changed: all of them after each reconnection.
   * @param {HTMLElement} root
   * @param {{ onParts: (parts: Parts) => void, onLost: (banner: Banner) => void }} listeners
   */
  constructor(root, { onParts, onLost }) {
    root.classList.add("wr");
    this.connection = new Connection({
      onParts: (parts) => {
        root.classList.remove("wr-lost");
        Object.assign(this.latest, parts);
        onParts(parts);
      },
      onLost: (seconds, reason) => {
        root.classList.add("wr-lost");
        onLost(lostBanner(seconds, reason));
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

  /**
   * A link to a site's Live page, which opens without a reload.
   * @param {string} site
   * @param {string} className
   * @param {...(Node | string)} children
   */
  linkTo(site, className, ...children) {
    const link = Object.assign(element("a", className, ...children), { href: `/?site=${site}` });
    link.onclick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      this.report("go", { site });
    };
    return link;
  }

  stop() {
    this.connection.stop();
  }
}
