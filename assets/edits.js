// The user's actions, sent to the server one request at a time and in the order they were made.
// nfdash/web/callbacks.py declares their handlers, and nfdash/web/app.py performs them.
{
  const { nfdash } = dash_clientside;
  const waiting = [];
  let sent = [];
  let controls = null; // The props from the last response wait here until they can be set.
  const dirtyFields = new Set(); // These fields hold text that has not been submitted yet.
  const clicks = new Map(); // This holds each button's last n_clicks.

  const areDone = () => waiting.length === 0 && sent.length === 0;

  const send = () => {
    if (sent.length > 0 || waiting.length === 0) return;
    // The link that Back returns to may come with the response to an earlier action.
    const opening = waiting.findIndex((action, index) => index > 0 && action.id === "address");
    sent = waiting.splice(0, opening < 0 ? waiting.length : opening);
    if (sent[0].id === "address") sent[0].value = nfdash.history.linkOf(sent[0]);
    nfdash.set("actions", { data: { tag: "nfdash:actions", actions: sent } });
  };

  const queue = (action, isEdit) => {
    waiting.push({ ...action, entry: isEdit ? nfdash.history.push() : nfdash.history.entry() });
    send();
  };

  // A response must not move a control that the user has changed since, or is changing.
  const showControls = () => {
    if (!controls || !areDone() || dirtyFields.size > 0 || nfdash.sliders.held()) return;
    for (const [id, props] of Object.entries(controls)) nfdash.set(id, props);
    controls = null;
    nfdash.sliders.updateAriaLabels();
  };

  nfdash.edits = {
    areDone,
    showControls,
    queue: (action) => queue(action, true),
    open(link) {
      dirtyFields.clear();
      queue({ id: "address", value: link }, false);
    },
    failed() {
      sent = [];
      send();
      nfdash.updates.update();
    },
  };

  nfdash.answered = (answer) => {
    for (const [index, { entry }] of sent.entries()) {
      nfdash.history.record(entry, answer.links[index]);
    }
    sent = [];
    controls = answer.controls;
    send();
    if (!areDone()) return;
    nfdash.history.show();
    nfdash.updates.show(answer.updates);
    nfdash.showMode();
    setTimeout(showControls); // The request for the page update goes out first.
  };

  // Dash's callbacks that are due together run in no set order. A tap ends the typing in a field
  // and presses a button in the same instant, and the typing came first.
  const thisTick = [];
  const queueAfterTick = (action, isEdit, isFirst = false) => {
    if (isFirst) thisTick.unshift([action, isEdit]);
    else thisTick.push([action, isEdit]);
    queueMicrotask(() => {
      for (const item of thisTick.splice(0)) queue(...item);
    });
  };

  /** Returns the actions that triggered this callback. Dash merges rapid clicks into one call. */
  const triggers = () => {
    const { triggered, states_list: states = [] } = dash_clientside.callback_context;
    return triggered.flatMap(({ prop_id: name, value }) => {
      if (value === null || value === undefined) return [];
      const id = name.slice(0, name.lastIndexOf("."));
      const action = {
        id: id.startsWith("{") ? JSON.parse(id) : id,
        value,
        states: states.map((state) => (state.map ? state.map((item) => item.value) : state.value)),
        property: name.slice(id.length + 1),
      };
      if (action.property !== "n_clicks") return [action];
      const times = Math.max(value - (clicks.get(id) ?? 0), 1);
      clicks.set(id, value);
      return Array(times).fill(action);
    });
  };

  nfdash.queueEdit = () => {
    for (const action of triggers()) queueAfterTick(action, true);
  };

  nfdash.queueAction = () => {
    for (const action of triggers()) queueAfterTick(action, false);
  };

  nfdash.queueTyping = (_submits, _blurs, text) => {
    const used = triggers();
    const entered = used.some(({ property }) => property === "n_submit");
    if (used.length > 0 && (dirtyFields.delete(used[0].id) || entered)) {
      queueAfterTick({ id: used[0].id, value: text ?? "" }, true, true);
    }
  };

  // Plotly also reports its own resizing, and the toolbar's choice of tool.
  nfdash.queueGesture = () => {
    for (const action of triggers()) {
      if (!Object.keys(action.value).some((key) => /^(xaxis|yaxis|shapes)/.test(key))) continue;
      queueAfterTick(action, true);
      nfdash.forget(action.id);
      nfdash.set(action.id, { relayoutData: null }); // The same gesture can now fire again.
    }
  };

  addEventListener("input", ({ target }) => {
    if (target.matches(".typed")) dirtyFields.add(target.id);
  });

  // While an edit is in flight, a switch may still show a choice that the edit has undone. Dash
  // reports no change for a click on that choice, so the click is queued here.
  const chooseAgain = ({ target }) => {
    const id = target.closest("#app .switch > [id]")?.id;
    if (target.type !== "radio" || !id || (areDone() && !controls)) return;
    if (nfdash.props(id).value === target.value) {
      queue({ id, property: "value", value: target.value }, true);
    }
  };
  addEventListener("click", chooseAgain, true);
}
