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

  document.addEventListener("pointerdown", ({ target }) => {
    if (!target.closest(".dash-slider-container")) return;
    nfdash.stopPlaying();
    nfdash.hold(true);
    const release = new AbortController();
    for (const name of ["pointerup", "pointercancel"]) {
      const end = () => {
        release.abort();
        nfdash.hold(false);
      };
      addEventListener(name, end, { signal: release.signal });
    }
  });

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

  // The page starts when Dash has drawn its layout; the sliders' thumbs come a little later.
  const until = (ready, then) => {
    const watcher = new MutationObserver(() => {
      if (!ready()) return;
      watcher.disconnect();
      then();
    });
    watcher.observe(document.documentElement, { childList: true, subtree: true });
  };
  const count = (selector) => document.querySelectorAll(selector).length;
  until(() => byId("app"), () => {
    nfdash.unfold();
    setTimeout(nfdash.start);
  });
  until(
    () => count(".sliding") && count(".sliding [role=slider]") === count(".sliding"),
    () => {
      nfdash.nameSliders();
      // Watching the thumb is far cheaper than a Dash callback on each move of a drag.
      new MutationObserver((changes) => {
        for (const { target } of changes) {
          const slider = target.closest(".dash-slider-container");
          if (slider.matches(":focus-within, :active")) nfdash.slide(slider.id, Number(target.ariaValueNow));
        }
      }).observe(byId("app"), { subtree: true, attributeFilter: ["aria-valuenow"] });
    },
  );
})();
