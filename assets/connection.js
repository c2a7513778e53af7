// Our requests are sent again until they are answered, which is safe as the server keeps no state.
// Dash would give up on a callback that fails, and tell nobody.
{
  const { nfdash } = dash_clientside;
  const OURS = "nfdash:repeatable"; // web/callbacks.py puts this in each of our callbacks' requests
  const ACTIONS = "nfdash:actions"; // and edits.js puts this in those that carry the user's actions
  const SLOW_MS = 400; // after this, the page shows that it is working
  const QUICK_SILENCE_MS = 5000; // for what the server answers at once
  const LONG_SILENCE_MS = 30000; // longer than the server works on any request
  const SLOWEST_UPLOAD = 10; // bytes a millisecond; an upload's progress cannot be seen
  const LOST = "The server does not answer. Your view is kept; trying again…";
  const BUSY = "The server is busy with heavy work. Retrying…";
  const FAILED = "The server could not do that. Your view is kept.";
  const plainFetch = window.fetch;
  const open = new Set();
  const slow = new Set();

  const say = (id, text) => {
    if ((nfdash.props(id)?.children ?? "") !== text) nfdash.set(id, { children: text });
  };

  const joined = (chunks) => {
    const bytes = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0));
    let filled = 0;
    for (const chunk of chunks) {
      bytes.set(chunk, filled);
      filled += chunk.length;
    }
    return bytes;
  };

  /** The whole answer. It is given up only when nothing at all has come for `silenceMs`. */
  const attempt = async (url, options, silenceMs) => {
    const abort = new AbortController();
    const giveUpIn = (ms) => setTimeout(() => abort.abort(), ms);
    let timer = giveUpIn(silenceMs + (options.body?.length ?? 0) / SLOWEST_UPLOAD);
    try {
      const response = await plainFetch(url, { ...options, signal: abort.signal });
      const reader = response.body?.getReader();
      const chunks = [];
      while (reader) {
        clearTimeout(timer);
        timer = giveUpIn(LONG_SILENCE_MS);
        const { done, value } = await reader.read();
        if (done) break;
        chunks.push(value);
      }
      return new Response(chunks.length ? joined(chunks) : null, response);
    } finally {
      clearTimeout(timer);
    }
  };

  const untilAnswered = async (url, options, quick, isWanted) => {
    let silenceMs = quick ? QUICK_SILENCE_MS : LONG_SILENCE_MS;
    for (let tries = 1; isWanted(); tries++) {
      try {
        const response = await attempt(url, options, silenceMs);
        if (![502, 503, 504].includes(response.status)) return response;
        say("trouble", response.headers.has("Retry-After") ? BUSY : LOST);
      } catch (error) {
        if (error.name === "AbortError") silenceMs *= 2;
        else say("trouble", LOST);
      }
      await nfdash.sleep(400 * (Math.min(tries, 4) + Math.random()));
    }
    return null;
  };

  /** Like fetch, but it never fails. It gives null if `isWanted` turns false between tries. */
  nfdash.request = async (url, options, { quick = false, isWanted = () => true } = {}) => {
    const timer = setTimeout(() => {
      slow.add(timer);
      say("working", "Working…");
    }, SLOW_MS);
    open.add(timer);
    const response = await untilAnswered(url, options, quick, isWanted);
    clearTimeout(timer);
    open.delete(timer);
    slow.delete(timer);
    if (slow.size === 0) {
      say("working", "");
      say("trouble", response?.status >= 400 ? FAILED : "");
    }
    return response;
  };

  /** Returns the text at an address, or null. A long link follows "#", and is sent as a POST. */
  nfdash.download = async (address, retryOptions) => {
    const [path, body] = address.split("#");
    const options = body ? { method: "POST", body } : {};
    const response = await nfdash.request(path, options, retryOptions);
    return response?.ok ? response.text() : null;
  };

  nfdash.isIdle = () => open.size === 0 && nfdash.edits.areDone() && nfdash.pictures.areDone();

  window.fetch = async (url, options) => {
    const body = typeof options?.body === "string" ? options.body : "";
    if (!body.includes(OURS)) return plainFetch(url, options);
    const hasActions = body.includes(ACTIONS);
    const response = await nfdash.request(url, options, { quick: hasActions });
    if (hasActions && !response.ok) nfdash.edits.failed();
    return response;
  };
}
