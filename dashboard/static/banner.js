import { element, setText, toned } from "./dom.js";

export function createBanner() {
  const [title, detail] = [element("div", "wr-title"), element("div", "wr-detail")];
  const node = element("div", "wr-banner", title, detail);
  node.role = "status";
  /** @param {Banner} banner */
  const show = (banner) => {
    toned(banner.tone, node);
    setText(title, banner.title);
    setText(detail, banner.detail);
  };
  return { node, show };
}
