// Keeps the analyst's view in the address bar. Streamlit's own way adds a history entry each time,
// so Back would never leave the page.

const LAST_VIEW = "windramp.view";

/** @returns {View<{ query: string, path: string, fresh: boolean }>} */
export default function () {
  return {
    update({ data, setTriggerValue }) {
      if (location.pathname !== new URL(data.path).pathname) return;
      // Live's address names no file, so after a reload there only the tab knows which it had.
      const earlier = sessionStorage.getItem(LAST_VIEW);
      if (data.fresh && earlier && !earlier.startsWith("site=")) return setTriggerValue("earlier", earlier);
      sessionStorage.setItem(LAST_VIEW, data.query);

      // Replay's slider adds the moment.
      const shown = new URLSearchParams(location.search);
      shown.delete("at");
      if (String(shown) === String(new URLSearchParams(data.query))) return;
      history.replaceState(history.state, "", data.query ? `?${data.query}` : location.pathname);
    },
    stop() {},
  };
}
