// Tracks the slider handle that a pointer, a key or Play is moving. Each move asks for a preview,
// and the release is one edit. Dash's updatemode="drag" queues every move and never repaints.
{
  const { nfdash } = dash_clientside;
  const ONE_WAY_MS = 7000; // Play takes this long to cross a slider's play range.
  const PLAY_TICK_MS = 30;
  let held = null;

  const hold = (row) => {
    const name = row.dataset.slider;
    const { drag_value: dragged, value } = nfdash.props(name);
    held = { name, row, position: dragged ?? value, moved: false, player: null };
  };

  const moveTo = (position) => {
    if (position === undefined || position === held.position) return false;
    held.position = position;
    held.moved = true;
    return true;
  };
  const followPointer = () => !held.player && moveTo(nfdash.props(held.name)?.drag_value);

  /** Ends a drag, and returns whether there was one. Without `keep`, the move is discarded. */
  const release = ({ keep = true } = {}) => {
    if (!held) return false;
    followPointer();
    const { name, row, position, moved, player } = held;
    clearInterval(player);
    row.querySelector(".play")?.setAttribute("aria-pressed", "false");
    held = null;
    if (moved && keep) nfdash.edits.queue({ id: "slider", value: [name, position] });
    nfdash.edits.showControls();
    nfdash.updates.update();
    return true;
  };

  const play = (row) => {
    hold(row);
    row.querySelector(".play").setAttribute("aria-pressed", "true");
    const [low, high] = row.dataset.tour.split(",").map(Number);
    const { step } = nfdash.props(held.name);
    const start = Math.max(0, Math.min(1, (held.position - low) / (high - low)));
    const started = performance.now() - ONE_WAY_MS * start;
    held.player = setInterval(() => {
      const fraction = 1 - Math.abs((((performance.now() - started) / ONE_WAY_MS) % 2) - 1);
      const value = Number((step * Math.round((low + fraction * (high - low)) / step)).toFixed(6));
      if (document.hidden || !moveTo(value)) return;
      nfdash.set(held.name, { value });
      nfdash.updates.update();
    }, PLAY_TICK_MS);
  };

  // dcc.Slider gives its handle no label, and its value is a position, often a logarithm.
  const updateAriaLabels = () => {
    for (const row of document.querySelectorAll("[data-slider]")) {
      const handle = row.querySelector("[role=slider]");
      const texts = {
        ariaLabel: row.querySelector("label").textContent,
        ariaValueText: row.querySelector("input").value || "off",
      };
      for (const [key, text] of Object.entries(texts)) {
        if (handle && handle[key] !== text) handle[key] = text;
      }
    }
  };
  setInterval(updateAriaLabels, 200);

  nfdash.sliders = { held: () => held, release, updateAriaLabels };

  // A press is seen before the slider's own listeners run, and a move or a release after them.
  const grab = ({ target }) => {
    const row = target.closest?.(".track")?.closest("[data-slider]");
    if (row && held?.row === row && !held.player) return;
    const otherControl = target.closest?.("button, input, select") && !target.closest(".play");
    if (row || otherControl) release();
    if (row) hold(row);
  };
  const grabByKey = (event) => {
    if (/^(Arrow|Page|Home|End)/.test(event.key) && event.target.closest(".track")) grab(event);
  };
  const move = () => {
    if (held && followPointer()) nfdash.updates.update();
  };
  const drop = () => {
    if (held && !held.player) release();
  };
  addEventListener("pointerdown", grab, true);
  addEventListener("keydown", grabByKey, true);
  addEventListener("pointermove", move);
  addEventListener("keydown", (event) => event.repeat && move());
  for (const type of ["pointerup", "pointercancel", "keyup", "blur"]) addEventListener(type, drop);

  addEventListener("click", ({ target }) => {
    const row = target.closest(".play")?.closest("[data-slider]");
    if (!row) return;
    const wasPlaying = held?.row === row;
    release();
    if (!wasPlaying) play(row);
  });
}
