// The address bar, and Back and Forward. Each edit gets an entry in the browser's history at once.
// The entry gets its link when the server has responded.
{
  const { nfdash } = dash_clientside;
  const links = new Map(); // The keys are the ids of history entries.

  // An entry also keeps the last links inside and outside Learn, so that both survive a reload.
  const state = (entry) => ({ entry, kept: nfdash.props("session").data.kept });
  const newEntry = () => Math.random().toString(36).slice(2);

  nfdash.history = {
    entry() {
      if (!history.state?.entry) history.replaceState(state(newEntry()), "");
      return history.state.entry;
    },
    push() {
      history.pushState(state(newEntry()), "");
      return history.state.entry;
    },
    record: (entry, link) => links.set(entry, link),
    linkOf: ({ entry, value }) => links.get(entry) ?? value,
    show() {
      const entry = this.entry();
      if (links.has(entry)) {
        history.replaceState(state(entry), "", location.pathname + links.get(entry));
      }
    },
  };

  nfdash.start = () => {
    nfdash.describeBrowser();
    nfdash.set("session", { data: { kept: history.state?.kept ?? {} } });
    nfdash.edits.open(nfdash.address());
    addEventListener("popstate", () => {
      nfdash.sliders.release({ keep: false });
      nfdash.edits.open(nfdash.address());
    });
  };
}
