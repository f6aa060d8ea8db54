// The site's name on Live, which opens a list of all sites to search.
import { button, element, matches, setText } from "./dom.js";

/**
 * @param {[id: string, name: string][]} sites
 * @param {string | null} shownId
 * @param {import("./screen.js").Screen} screen
 */
export function createSiteChooser(sites, shownId, screen) {
  const links = sites.map(([id, name]) => screen.linkTo(id, "", name));
  const here = links[sites.findIndex(([id]) => id === shownId)];
  here.ariaCurrent = "page";
  const search = Object.assign(element("input"), {
    placeholder: "Find a site",
    ariaLabel: "Find a site",
    autofocus: true,
  });
  const found = Object.assign(element("div", "wr-label"), { ariaLive: "polite" });
  const list = element("div", "wr-site-links", ...links);
  const popup = element("div", "wr-card wr-site-chooser", search, list, found);
  const opener = button(here.text, () => {});
  const shown = () => links.filter((link) => !link.hidden);
  popup.popover = "auto";
  opener.popoverTargetElement = popup;
  opener.title = "Choose another site";
  list.addEventListener("click", () => popup.hidePopover());
  search.oninput = () => {
    links.forEach((link, at) => (link.hidden = !matches(sites[at].join(" "), search.value)));
    setText(found, search.value && `${shown().length} of ${links.length} sites`);
  };
  popup.onkeydown = (event) => {
    const stops = [search, ...shown()];
    const at = stops.findIndex((one) => one === event.target);
    if (event.key === "ArrowDown") stops[at + 1]?.focus();
    else if (event.key === "ArrowUp") stops[at - 1]?.focus();
    else if (event.key === "Enter" && at === 0 && search.value) stops[1]?.click();
    else return;
    event.preventDefault();
  };
  return [element("h1", "wr-name wr-choosable", opener), popup];
}
