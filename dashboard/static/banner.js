import { element, setText, toned } from "./dom.js";

export function createBanner() {
  const [title, detail] = [element("div", "wr-title"), element("div", "wr-detail")];
  const node = element("div", "wr-banner", title, detail);
  node.role = "status";
  /** @param {Banner} banner */
  const show = (banner) => {
    toned(banner.tone, node);
    if (title.textContent !== banner.title) {
      // A narrow screen must not part a number from its unit, or the two ends of an interval.
      const pieces = banner.title.split(/(\S+ (?:%|MW(?:\/h)?),?|\d\d:\d\d–\d\d:\d\d)/);
      title.replaceChildren(...pieces.map((one, at) => (at % 2 ? element("span", "", one) : one)));
    }
    setText(detail, banner.detail);
  };
  return { node, show };
}
