// The probability of each class at one horizon, and the warning at every horizon.
import { button, element, setText, syncList, toned } from "./dom.js";

/** @param {Chance} chance */
function chanceRow({ tone, glyph, words, share, percent, warned }) {
  const bar = element("div", "wr-bar");
  bar.style.width = `${share * 100}%`;
  const cells = [
    element("span", "wr-glyph", glyph),
    " ",
    element("span", "", words),
    " ",
    element("b", "", percent),
  ];
  return toned(tone, element("div", `wr-chance${warned ? " wr-warned" : ""}`, bar, ...cells));
}

export class Chances {
  chosen = 0;
  /** @type {Forecasts} */
  chances = { horizons: [], onset: "" };

  constructor() {
    this.title = element("div", "wr-label");
    this.rows = element("div", "wr-chance-rows");
    this.why = element("div", "wr-why");
    this.horizons = element("div", "wr-horizons");
    this.onset = element("div", "wr-onset");
    this.node = element(
      "div",
      "wr-card wr-chances",
      this.title,
      this.rows,
      this.horizons,
      this.onset,
      this.why,
    );
  }

  /** @param {Forecasts} chances */
  show(chances) {
    this.chances = chances;
    const { horizons, onset } = chances;
    const shown = horizons[this.chosen] ?? horizons[0];
    setText(this.title, shown ? `Chances for ${shown.interval}, ${shown.ahead} ahead` : "Chances");
    this.rows.replaceChildren(
      ...(shown?.classes.map(chanceRow) ?? [element("div", "wr-empty", "No forecast")]),
    );
    setText(this.why, shown?.why || (horizons.find(({ why }) => why)?.why ?? ""));
    this.onset.replaceChildren(
      ...(onset ? ["A ramp within the hour ", element("b", "", onset)] : []),
    );
    syncList(
      this.horizons,
      horizons.map((horizon, id) => ({ ...horizon, id })),
      ({ id }) => this.horizonButton(id),
      (node, { id, ahead, warning, tone }) => {
        toned(tone, node).ariaPressed = String(horizons[id] === shown);
        setText(node.children[0], `${ahead} `);
        setText(node.children[1], warning);
      },
    );
  }

  /** @param {number} id */
  horizonButton(id) {
    const node = button(element("span"), () => {
      this.chosen = id;
      this.show(this.chances);
    });
    node.append(element("b"));
    return node;
  }
}
