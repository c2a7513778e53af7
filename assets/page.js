// The page's state is its link. Edits queue here; the server applies them and answers with the
// new link and the components that changed (see nfdash/web/frames.py).
(() => {
  const { nfdash } = window;
  const root = document.documentElement;
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  const JUMPS = /^(view|figure|explore|goto|turn|upload|paste)/; // the Back button undoes these
  const MOST_EDITS = 40;
  const MOST_LINK = 200000; // the server refuses more, and more than MOST_TEXT in an edit
  const MOST_TEXT = 3000000;
  const drawn = {}; // the digest of what each component shows
  const dirty = new Set(); // those changed on screen since the request in flight was sent
  const positions = {}; // where the server last put each slider
  let edits = [];
  let sent = [];
  const address = () => (location.search + location.hash).slice(0, MOST_LINK);
  let link = address();
  let draft = false; // whether a slider is held or playing
  let outdated = false; // whether the address changed under the request in flight
  let addressTimer;

  const asked = new URLSearchParams(link.slice(1)).get("theme");
  root.dataset.bsTheme = asked === "dark" || (asked !== "light" && prefersDark.matches) ? "dark" : "light";

  // A control that the user is still changing is left alone; a later frame catches it up.
  const inUse = (id) =>
    edits.some(([name]) => id === `${name}-field` || name === `slide:${id}`) ||
    document.getElementById(id)?.matches("input:focus[data-typing]");

  // Browsers limit how often the address may change, so a drag writes it a few times a second.
  const writeAddress = (jump) => {
    const write = (method) => {
      if (link !== address()) history[method](null, "", location.pathname + link);
    };
    if (jump) return write("pushState");
    if (addressTimer) return;
    write("replaceState");
    addressTimer = setTimeout(() => {
      addressTimer = null;
      if (link !== address()) writeAddress(false);
    }, 350);
  };

  const frames = new nfdash.Lane(
    "frame",
    () => {
      dirty.clear();
      outdated = false;
      sent = [...sent, ...edits.splice(0, MOST_EDITS - sent.length)]; // a retry keeps its edits
      return { query: link, edits: sent, drawn: { ...drawn }, dark: prefersDark.matches, draft };
    },
    (reply) => {
      const done = sent;
      sent = [];
      if (reply.error) return nfdash.tell(reply.error);
      if (outdated) return;
      link = reply.link;
      writeAddress(done.some(([name]) => JUMPS.test(name)));
      for (const [key, value] of Object.entries(reply.state)) {
        if (root.dataset[key] !== value) root.dataset[key] = value;
      }
      const updates = Object.entries(reply.updates).filter(([id]) => !inUse(id));
      for (const [id, props] of updates) {
        if (!dirty.has(id)) drawn[id] = reply.digests[id];
        if (typeof props.value === "number") positions[id] = props.value;
      }
      nfdash.update(Object.fromEntries(updates));
      setTimeout(nfdash.nameSliders);
      if (edits.length) frames.poke();
      document.dispatchEvent(new CustomEvent("nfdash-frame", { detail: { done, reply } }));
    },
  );

  // `stale` names a component that the user changed on screen, so the server must draw it anew.
  const edit = (name, value, stale) => {
    const repeats = /^slide:|zoom$/.test(name);
    if (repeats && edits.at(-1)?.[0] === name) edits.pop();
    const text = String(value).slice(0, MOST_TEXT);
    edits.push([name, text].map((part) => part.toWellFormed?.() ?? part));
    if (stale) {
      delete drawn[stale];
      dirty.add(stale);
    }
    frames.poke();
  };

  Object.assign(nfdash, {
    edit,
    start: () => frames.poke(),
    hold: (held) => {
      const released = draft && !held;
      draft = held;
      if (released) frames.poke();
    },
    isHeld: () => draft,
    link: () => link,
    prefersDark: () => prefersDark.matches,
    settled: () => !frames.waiting && !edits.length,
    slide: (id, position) => {
      if (position === positions[id] || !(id in positions)) return;
      positions[id] = position;
      edit(`slide:${id}`, position, id);
    },
    tell: (text) => {
      const line = { namespace: "dash_html_components", type: "P", props: { children: text, className: "error" } };
      delete drawn.messages;
      nfdash.update({ messages: { children: text ? line : [] } });
    },
  });

  prefersDark.addEventListener("change", () => frames.poke());
  addEventListener("popstate", () => {
    link = address();
    [edits, sent] = [[], []];
    outdated = true;
    frames.poke();
  });
})();
