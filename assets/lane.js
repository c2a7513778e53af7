// A lane carries one request at a time to its Dash callback (see nfdash/web/lanes.py).
// The request is built only when it can go, so the latest value always wins.
(() => {
  const nfdash = (window.nfdash ??= {});
  const lanes = {};
  let others = 0; // slow tasks outside the lanes
  const SLOW_MS = 300; // after this, the page shows that it is working
  const LOST_MS = 5000; // after this, a request is sent again; it doubles each time

  const show = (id, text) => {
    const element = document.getElementById(id);
    if (element.textContent !== text) element.textContent = text;
  };

  const showState = () => {
    const all = Object.values(lanes);
    const working = others > 0 || all.some((lane) => lane.slow);
    show("working", working ? "Working…" : "");
    show("trouble", all.find((lane) => lane.trouble)?.trouble ?? "");
  };

  nfdash.whileWorking = async (task) => {
    others += 1;
    showState();
    await task().finally(() => (others -= 1));
    showState();
  };

  nfdash.Lane = class {
    // build() gives the request, or nothing if there is no more to ask. receive() gets its reply.
    constructor(name, build, receive) {
      Object.assign(this, { name, build, receive, number: 0, failures: 0 });
      lanes[name] = this;
    }

    // Ask for a request: now, or as soon as the one in flight is answered.
    poke() {
      this.wanted = true;
      if (!this.waiting) this.send();
    }

    send() {
      const request = this.build();
      this.wanted = false;
      this.waiting = Boolean(request);
      if (!request) return this.settle();
      this.slowTimer ??= setTimeout(() => {
        this.slow = true;
        showState();
      }, SLOW_MS);
      this.retryIn(LOST_MS * 2 ** Math.min(this.failures, 4));
      const data = { ...request, number: ++this.number };
      window.dash_clientside.set_props(`${this.name}-request`, { data });
    }

    retryIn(delay) {
      clearTimeout(this.retryTimer);
      this.retryTimer = setTimeout(() => {
        this.failures += 1;
        this.send();
      }, delay);
    }

    settle() {
      clearTimeout(this.retryTimer);
      clearTimeout(this.slowTimer);
      Object.assign(this, { waiting: false, slow: false, slowTimer: null, trouble: "", failures: 0 });
      showState();
    }

    failed() {
      if (!this.waiting || this.answered === this.number) return;
      this.trouble = "The server does not answer. Your view is kept; trying again…";
      showState();
      this.retryIn(500 * Math.min(1 + this.failures, 4));
    }

    answer(reply) {
      if (reply.number !== this.number || this.answered === this.number) return;
      this.answered = this.number;
      if (reply.busy) {
        this.trouble = `${reply.busy} Retrying…`;
        showState();
        return this.retryIn(400 + 600 * Math.random());
      }
      clearTimeout(this.retryTimer);
      try {
        this.receive(reply);
      } finally {
        this.settle();
        if (this.wanted) this.send();
      }
    }
  };

  // Dash's renderer calls this with the outputs of each callback.
  nfdash.answer = (outputs) => {
    const reply = Object.values(outputs)[0].data;
    lanes[reply.lane].answer(reply);
  };

  // Dash tells nobody of a failed callback, but the browser's record of requests does.
  new PerformanceObserver((list) => {
    const bad = ({ name, responseStatus }) => name.includes("_dash-update-component") && (responseStatus ?? 200) !== 200;
    if (list.getEntries().some(bad)) Object.values(lanes).forEach((lane) => lane.failed());
  }).observe({ type: "resource" });
})();
