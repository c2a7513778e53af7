// Retries for nfdash's requests. Dash gives up on a callback that fails, and tells nobody. Sending
// a request twice is safe, as the server keeps no state.
{
  const { nfdash } = dash_clientside;
  const RETRY_TAG = "nfdash:repeatable"; // nfdash/web/callbacks.py adds this to each callback.
  const ACTIONS_TAG = "nfdash:actions"; // edits.js adds this to requests with the user's actions.
  const SLOW_MS = 400; // After this long, the page shows that it is working.
  const QUICK_TIMEOUT_MS = 5000; // This is for requests that the server answers at once.
  const LONG_TIMEOUT_MS = 30000; // This is longer than the server works on any request.
  const MIN_UPLOAD_BYTES_PER_MS = 10; // This is assumed, as fetch hides an upload's progress.
  const LOST = "The server does not answer. Your view is kept; trying again…";
  const BUSY = "The server is busy with heavy work. Retrying…";
  const FAILED = "The server could not do that. Your view is kept.";
  const plainFetch = window.fetch;
  const inFlight = new Set();
  const slow = new Set();

  const showText = (id, text) => {
    if ((nfdash.props(id)?.children ?? "") !== text) nfdash.set(id, { children: text });
  };

  const concatenate = (chunks) => {
    const bytes = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0));
    let filled = 0;
    for (const chunk of chunks) {
      bytes.set(chunk, filled);
      filled += chunk.length;
    }
    return bytes;
  };

  /** Fetches a whole response. It aborts only when no byte has arrived for `timeoutMs`. */
  const attempt = async (url, options, timeoutMs) => {
    const abort = new AbortController();
    const giveUpIn = (ms) => setTimeout(() => abort.abort(), ms);
    let timer = giveUpIn(timeoutMs + (options.body?.length ?? 0) / MIN_UPLOAD_BYTES_PER_MS);
    try {
      const response = await plainFetch(url, { ...options, signal: abort.signal });
      const reader = response.body?.getReader();
      const chunks = [];
      while (reader) {
        clearTimeout(timer);
        timer = giveUpIn(LONG_TIMEOUT_MS);
        const { done, value } = await reader.read();
        if (done) break;
        chunks.push(value);
      }
      return new Response(chunks.length ? concatenate(chunks) : null, response);
    } finally {
      clearTimeout(timer);
    }
  };

  const fetchWithRetries = async (url, options, quick, isWanted) => {
    let timeoutMs = quick ? QUICK_TIMEOUT_MS : LONG_TIMEOUT_MS;
    for (let tries = 1; isWanted(); tries++) {
      try {
        const response = await attempt(url, options, timeoutMs);
        if (![502, 503, 504].includes(response.status)) return response;
        showText("trouble", response.headers.has("Retry-After") ? BUSY : LOST);
      } catch (error) {
        if (error.name === "AbortError") timeoutMs *= 2;
        else showText("trouble", LOST);
      }
      await nfdash.sleep(400 * (Math.min(tries, 4) + Math.random()));
    }
    return null;
  };

  /** Like fetch, but it never fails. It returns null if `isWanted` turns false on a retry. */
  nfdash.request = async (url, options, { quick = false, isWanted = () => true } = {}) => {
    const timer = setTimeout(() => {
      slow.add(timer);
      showText("working", "Working…");
    }, SLOW_MS);
    inFlight.add(timer);
    const response = await fetchWithRetries(url, options, quick, isWanted);
    clearTimeout(timer);
    inFlight.delete(timer);
    slow.delete(timer);
    if (slow.size === 0) {
      showText("working", "");
      showText("trouble", response?.status >= 400 ? FAILED : "");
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

  nfdash.isIdle = () => inFlight.size === 0 && nfdash.edits.areDone() && nfdash.updates.areDone();

  window.fetch = async (url, options) => {
    const body = typeof options?.body === "string" ? options.body : "";
    if (!body.includes(RETRY_TAG)) return plainFetch(url, options);
    const hasActions = body.includes(ACTIONS_TAG);
    const response = await nfdash.request(url, options, { quick: hasActions });
    if (hasActions && !response.ok) nfdash.edits.failed();
    return response;
  };
}
