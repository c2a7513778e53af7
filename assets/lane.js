// A lane carries one request at a time to its Dash callback (see nfdash/web/lanes.py).
// The request is built only when it can go, so the latest value always wins.
(() => {
  const nfdash = (window.nfdash ??= {});
  const lanes = {};
  const SLOW_MS = 300; // after this, the page shows that it is working
  const LOST_MS = 5000; // after this, a request is sent again; it doubles each time
  const GRACE_MS = 700; // from the end of a request to its reply, or it has failed

  const showState = () => {
    const all = Object.values(lanes);
    const working = all.some((lane) => lane.slow);
    document.getElementById("working").textContent = working ? "Working…" : "";
    document.getElementById("trouble").textContent = all.find((lane) => lane.trouble)?.trouble ?? "";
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

    retryIn(delay, trouble) {
      clearTimeout(this.retryTimer);
      this.retryTimer = setTimeout(() => {
        this.failures += 1;
        if (trouble) this.trouble = trouble;
        showState();
        this.send();
      }, delay);
    }

    settle() {
      clearTimeout(this.retryTimer);
      clearTimeout(this.slowTimer);
      Object.assign(this, { waiting: false, slow: false, slowTimer: null, trouble: "", failures: 0 });
      showState();
    }

    ended() {
      if (!this.waiting || this.answered === this.number) return;
      const delay = GRACE_MS * Math.min(1 + this.failures, 4);
      this.retryIn(delay, "The server does not answer. Your view is kept; trying again…");
    }

    answer(reply) {
      if (reply.number !== this.number || this.answered === this.number) return;
      this.answered = this.number;
      if (reply.busy) {
        this.trouble = `${reply.busy} Retrying…`;
        showState();
        return this.retryIn(400 + 600 * Math.random());
      }
      this.settle();
      this.waiting = true; // a poke during receive() waits for it to finish
      try {
        this.receive(reply);
      } finally {
        this.waiting = false;
        if (this.wanted) this.send();
      }
    }
  };

  // Functions that Dash's clientside callbacks may call. They return nothing, as they have no output.
  nfdash.listen = (functions) => {
    const namespace = ((window.dash_clientside ??= {}).nfdash ??= {});
    for (const [name, run] of Object.entries(functions)) {
      namespace[name] = (...values) => void run(...values);
    }
  };

  nfdash.listen({
    reply: (reply) => reply && lanes[reply.lane].answer(reply),
    running: (state) => state && !state[1] && lanes[state[0]].ended(),
  });
})();
