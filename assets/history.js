// The address bar, and Back and Forward. Each edit gets an entry in the browser's history at once.
// The entry gets its link when the server has responded. A browser cannot delete an entry, so Back
// and Forward pass over one whose edit was refused or changed nothing.
{
  const { nfdash } = dash_clientside;
  const links = new Map(); // The keys are the ids of history entries.

  let current = null; // This is the state of the entry that the page is on.

  // An entry also keeps the last links inside and outside Learn, so that both survive a reload.
  const state = (entry, index) => {
    current = { entry, index, kept: nfdash.props("session").data.kept };
    return current;
  };
  const newEntry = () => Math.random().toString(36).slice(2);

  /** Goes one entry farther, if the step just taken led to the same view. */
  const skipRepeat = () => {
    const [from, to] = [current, history.state];
    current = to;
    const link = links.get(from?.entry);
    const direction = Math.sign(to?.index - from?.index);
    if (direction && link === (links.get(to.entry) ?? nfdash.address())) history.go(direction);
  };

  nfdash.history = {
    entry() {
      if (!history.state?.entry) history.replaceState(state(newEntry(), history.length), "");
      return history.state.entry;
    },
    push() {
      history.pushState(state(newEntry(), history.state?.index + 1), "");
      return history.state.entry;
    },
    record: (entry, link) => links.set(entry, link),
    linkOf: ({ entry, value }) => links.get(entry) ?? value,
    show() {
      const entry = this.entry();
      if (links.has(entry)) {
        const url = location.pathname + links.get(entry);
        history.replaceState(state(entry, history.state.index), "", url);
      }
    },
  };

  nfdash.start = () => {
    nfdash.describeBrowser();
    nfdash.set("session", { data: { kept: history.state?.kept ?? {} } });
    nfdash.edits.open(nfdash.address());
    addEventListener("popstate", () => {
      nfdash.sliders.release({ keep: false });
      skipRepeat();
      nfdash.edits.open(nfdash.address());
    });
  };
}
