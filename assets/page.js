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
  const positions = {}; // where the server last put each slider
  let edits = [];
  let sent = [];
  const address = () => (location.search + location.hash).slice(0, MOST_LINK);
  let link = address();
  let addressTimer;

  const asked = new URLSearchParams(link.slice(1)).get("theme");
  root.dataset.bsTheme = asked === "dark" || (asked !== "light" && prefersDark.matches) ? "dark" : "light";

  const setProps = (id, props) => {
    const figure = props.figure && { figure: nfdash.unpack(props.figure) };
    window.dash_clientside.set_props(id, { ...props, ...figure });
  };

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
      sent = [...sent, ...edits.splice(0, MOST_EDITS - sent.length)]; // a retry keeps its edits
      return { query: link, edits: sent, drawn: { ...drawn }, dark: prefersDark.matches };
    },
    (reply) => {
      const done = sent;
      sent = [];
      if (reply.error) return nfdash.tell(reply.error);
      if (frames.outdated) return void (frames.outdated = false);
      link = reply.link;
      writeAddress(done.some(([name]) => JUMPS.test(name)));
      for (const [key, value] of Object.entries(reply.state)) {
        if (root.dataset[key] !== value) root.dataset[key] = value;
      }
      const focus = nfdash.rememberFocus();
      for (const [id, props] of Object.entries(reply.updates)) {
        if (inUse(id)) continue;
        drawn[id] = reply.digests[id];
        if (typeof props.value === "number") positions[id] = props.value;
        setProps(id, props);
      }
      requestAnimationFrame(() => {
        focus.restore();
        nfdash.nameSliders();
      });
      if (edits.length) frames.poke();
      document.dispatchEvent(new CustomEvent("nfdash-frame", { detail: { done, reply } }));
    },
  );

  const edit = (name, value, ...stale) => {
    const repeats = /^slide:|zoom$/.test(name);
    if (repeats && edits.at(-1)?.[0] === name) edits.pop();
    const text = String(value).slice(0, MOST_TEXT);
    edits.push([name, text].map((part) => part.toWellFormed?.() ?? part));
    for (const id of stale) {
      delete drawn[id];
      if (frames.waiting) document.addEventListener("nfdash-frame", () => delete drawn[id], { once: true });
    }
    frames.poke();
  };

  Object.assign(nfdash, {
    edit,
    link: () => link,
    prefersDark: () => prefersDark.matches,
    settled: () => !frames.waiting && !edits.length,
    update: (updates) => Object.entries(updates).forEach(([id, props]) => setProps(id, props)),
    tell: (text) => {
      const line = { namespace: "dash_html_components", type: "P", props: { children: text, className: "error" } };
      delete drawn.messages;
      setProps("messages", { children: text ? line : [] });
    },
  });

  const zoom = (change, id) => {
    const keys = Object.keys(change ?? {}).filter((key) => /axis\.(range|autorange)/.test(key));
    if (!keys.length) return;
    const onMap = id === "range-angle-map";
    const name = onMap ? (root.dataset.map === "xy" ? "xy-zoom" : "map-zoom") : id.replace("cut", "zoom");
    if (keys.some((key) => key.endsWith("autorange"))) return edit(name, "auto", id);
    const { xaxis, yaxis } = document.querySelector(`#${id} .js-plotly-plot`).layout;
    const limits = (axis) => {
      const ends = axis.range.map((end) => (axis.type === "log" ? 10 ** end : end));
      const inDegrees = axis.title.text.includes("°");
      const digits = 5 + Math.max(0, Math.ceil(Math.log10(Math.abs(ends[1] / (ends[1] - ends[0])) / 10)));
      return ends.map((end) => Number((inDegrees ? Math.max(-90, Math.min(90, end)) : end).toPrecision(Math.min(digits, 12))));
    };
    edit(name, (onMap ? [xaxis, yaxis] : [xaxis]).flatMap(limits).join(), id);
  };

  nfdash.listen({
    start: () => frames.poke(),
    slide: (position, id) => {
      if (position === positions[id] || typeof position !== "number" || !(id in positions)) return;
      positions[id] = position;
      edit(`slide:${id}`, position, id);
    },
    zoom,
    point: (click) => click && edit("point", `${click.points[0].x},${click.points[0].y}`),
    explore: (click) => click?.points[0].customdata && edit("explore", click.points[0].customdata),
  });

  prefersDark.addEventListener("change", () => frames.poke());
  addEventListener("popstate", () => {
    link = address();
    [edits, sent] = [[], []];
    frames.outdated = frames.waiting;
    frames.poke();
  });
})();
