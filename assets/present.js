// For the front of a room: Play sweeps a slider, and the arrow keys step through a lesson.
(() => {
  const nfdash = (window.nfdash ??= {});
  const root = document.documentElement;
  const ONE_WAY_MS = 7000;
  let playing = null;

  const stop = () => {
    if (!playing) return;
    clearInterval(playing.timer);
    playing.button.ariaPressed = "false";
    playing = null;
    nfdash.hold(false);
  };

  const play = (id) => {
    const again = playing?.id === id;
    stop();
    if (again) return;
    const row = document.getElementById(`${id}-control`);
    const [low, high] = row.dataset.tour.split(",").map(Number);
    const now = Number(row.querySelector("[role=slider]").ariaValueNow);
    const started = performance.now() - ONE_WAY_MS * Math.max(0, Math.min(1, (now - low) / (high - low)));
    const timer = setInterval(() => {
      if (document.hidden || !nfdash.settled()) return;
      const share = 1 - Math.abs((((performance.now() - started) / ONE_WAY_MS) % 2) - 1);
      const value = Number((low + share * (high - low)).toFixed(2));
      nfdash.slide(id, value);
      nfdash.update({ [id]: { value } });
    }, 80);
    nfdash.hold(true);
    playing = { id, timer, button: row.querySelector("[data-play]") };
    playing.button.ariaPressed = "true";
  };

  nfdash.buttons = { ...nfdash.buttons, play };
  nfdash.stopPlaying = stop;

  document.addEventListener("nfdash-frame", ({ detail }) => {
    if (detail.done.some(([name]) => /^(view|goto|turn|present)$/.test(name))) stop();
  });

  document.addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey || document.querySelector("dialog[open]")) return;
    if (event.key === "Escape" && playing) return stop();
    if (event.key === "Escape" && root.dataset.present === "on") return nfdash.edit("present", "off");
    if (root.dataset.view !== "learn" || event.target.closest("input, select, textarea, [role=slider]")) return;
    // A presenter's remote sends the page keys.
    const way = { ArrowRight: "next", PageDown: "next", ArrowLeft: "back", PageUp: "back" }[event.key];
    if (!way) return;
    event.preventDefault();
    nfdash.edit("turn", way);
  });
})();
