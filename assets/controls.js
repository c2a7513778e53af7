// Turns clicks and typing into edits, and keeps the controls usable by keyboard.
(() => {
  const nfdash = (window.nfdash ??= {});
  const byId = (id) => document.getElementById(id);

  // What a button does, by its data-* attribute. Other scripts add their own.
  nfdash.buttons = {
    ...nfdash.buttons,
    edit: (name, { value, from }) => nfdash.edit(name, from ? byId(from).value : (value ?? "")),
    theme: () => nfdash.edit("theme", document.documentElement.dataset.bsTheme === "dark" ? "light" : "dark"),
    dismiss: () => nfdash.tell(""),
  };

  document.addEventListener("click", ({ target }) => {
    const data = target.closest("button")?.dataset ?? {};
    const action = Object.keys(data).find((key) => key in nfdash.buttons);
    if (action) nfdash.buttons[action](data[action], data);
  });

  document.addEventListener("input", ({ target }) => (target.dataset.typing = "yes"));
  document.addEventListener("focusout", ({ target }) => delete target.dataset?.typing);
  document.addEventListener("change", ({ target }) => {
    delete target.dataset.typing;
    if (target.name) nfdash.edit(target.name, target.value, target.id || "taper-list");
  });

  // Redrawing a list replaces its buttons and fields, so the focus is handed to the new twin.
  nfdash.rememberFocus = () => {
    const active = document.activeElement;
    const home = active?.parentElement?.closest("[id]");
    const place = home && [...home.querySelectorAll("button, input, [tabindex]")].indexOf(active);
    return {
      restore() {
        if (!home || active.isConnected || document.activeElement !== document.body) return;
        const twins = byId(home.id)?.querySelectorAll("button, input, [tabindex]") ?? [];
        twins[Math.min(place, twins.length - 1)]?.focus({ preventScroll: true });
      },
    };
  };

  // Dash's slider thumbs have no name, and their own value is a position, often a logarithm.
  nfdash.nameSliders = () => {
    for (const row of document.querySelectorAll(".sliding")) {
      const label = row.querySelector("label").textContent;
      const thumb = row.querySelector("[role=slider]");
      thumb?.setAttribute("aria-label", label);
      thumb?.setAttribute("aria-valuetext", row.querySelector("input[name]").value || "off");
      row.querySelector("[data-play]").ariaLabel = row.querySelector("[data-play]").title = `Play ${label}`;
    }
  };
  // The sliders' own script loads late, so their thumbs may appear after the first frame.
  const watcher = new MutationObserver(() => {
    const rows = document.querySelectorAll(".sliding").length;
    if (!rows || document.querySelectorAll(".sliding [role=slider]").length < rows) return;
    watcher.disconnect();
    nfdash.nameSliders();
  });
  watcher.observe(document.documentElement, { childList: true, subtree: true });
})();
