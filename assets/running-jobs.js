// The sweep and the optimiser. The browser holds what is done so far and asks for the next step,
// so the server keeps no state, and the work ends when the tab closes.
(() => {
  const { nfdash } = window;
  const inTradeoff = () => document.documentElement.dataset.view === "tradeoff";

  let swept = { rows: [], scenario: "", running: true };
  let pressed = false;
  const sweep = new nfdash.Lane(
    "sweep",
    () => {
      if (pressed) swept.running = !swept.running;
      pressed = false;
      return inTradeoff() && { ...swept, query: nfdash.link(), dark: nfdash.prefersDark() };
    },
    ({ error, updates, rows, scenario, running, left }) => {
      if (error) return nfdash.tell(error);
      swept = { rows, scenario, running };
      if (running && left) sweep.poke();
      nfdash.update(updates);
    },
  );

  let designing = null;
  const showDesign = (more) => nfdash.update({ "design-start": { children: designing ? "Stop" : "Design" }, ...more });
  const design = new nfdash.Lane(
    "design",
    () => (design.asked = designing),
    ({ error, updates, rows, tried, taper }) => {
      if (design.asked !== designing) return; // stopped or restarted meanwhile
      designing = error || taper ? null : { query: designing.query, rows, tried };
      showDesign(updates);
      if (error) nfdash.tell(error);
      if (taper) {
        nfdash.edit("explore", taper);
        document.getElementById("design-result").scrollIntoView({ block: "nearest" });
      }
      design.poke();
    },
  );

  // A limit typed just before the click has yet to reach the link, so this waits for it.
  const toggleDesign = () => {
    if (!designing && !nfdash.settled()) {
      const retry = ({ detail }) => detail.reply.refused || setTimeout(toggleDesign);
      return document.addEventListener("nfdash-frame", retry, { once: true });
    }
    designing = designing ? null : { query: nfdash.link() };
    showDesign({ "design-progress": { value: "0" }, "design-result": { children: [] } });
    design.poke();
  };

  nfdash.buttons.job = (name) => {
    if (name === "design") return toggleDesign();
    pressed = !pressed;
    sweep.poke();
  };
  document.addEventListener("nfdash-frame", () => inTradeoff() && sweep.poke());
})();
