// The strip under the banner: the next hours in words, and the watch if one is on.
import { element, toned } from "./dom.js";

/** @type {Ahead} */
export const NO_HOURS_AHEAD = {
  tone: "",
  watch: "",
  words: "Next hours: no forecast.",
  cautions: [],
  basis: "",
};

export function createAhead() {
  const node = element("div", "wr-card wr-ahead");
  /** @param {Ahead} ahead */
  const show = ({ tone, watch, words, cautions, basis }) => {
    toned(tone, node).replaceChildren(
      ...(watch ? [element("b", "wr-watch", watch), " "] : []),
      element("span", "wr-ahead-words", words),
      ...cautions.flatMap((caution) => [" ", element("span", "wr-caution", `⚠ ${caution}`)]),
      ...(basis ? [" ", element("small", "", basis)] : []),
    );
  };
  return { node, show };
}
