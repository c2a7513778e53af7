// Escape, and the keys that step through a lesson. A presenter's remote sends PageUp and PageDown.
{
  const { nfdash } = dash_clientside;
  const LESSON_KEYS = { ArrowRight: "next", PageDown: "next", ArrowLeft: "back", PageUp: "back" };
  const root = document.documentElement.dataset;
  const press = (id) => document.getElementById(id)?.click();

  const onKey = (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (document.querySelector("[role=dialog]")) return;
    if (event.key === "Escape" && !nfdash.sliders.release() && root.present === "on") {
      press("present");
    }
    const inControl = event.target.closest("input, select, textarea, [role=slider]");
    if (root.view === "learn" && event.key in LESSON_KEYS && !inControl) {
      event.preventDefault();
      nfdash.sliders.release({ keep: false });
      press(`lesson-${LESSON_KEYS[event.key]}`);
    }
  };
  addEventListener("keydown", onKey, true);
}
