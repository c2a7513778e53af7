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
  const RETRY_MS = 400; // The pause before a retry grows to four times this.
  const DASH_START_UP = /\/_dash-(layout|dependencies)$/;
  const LOST = "The server does not answer. Your view is kept; trying again…";
  const BUSY = "The server is busy with heavy work. Retrying…";
  const LIMITED = "The server has asked for a pause. Your view is kept; trying again…";
  const INTERCEPTED =
    "The network answered in place of the server. It may want you to sign in, which you can do " +
    "in another tab. Your view is kept; trying again…";
  const FAILED = "The server could not do that. Your view is kept.";
  const plainFetch = window.fetch;
  const inFlight = new Set();
  const slow = new Set();

  const showText = (id, text) => {
    if ((nfdash.props(id)?.children ?? "") !== text) nfdash.set(id, { children: text });
    const placeholder = document.querySelector("._dash-loading"); // Dash has no layout yet.
    if (placeholder && text) placeholder.textContent = text;
  };
  nfdash.showText = showText;

  /** Fetches a whole response. It times out only when no byte has arrived for `timeoutMs`. */
  const attempt = async (url, options, timeoutMs, signal) => {
    const controller = new AbortController();
    const abort = () => controller.abort();
    signal?.addEventListener("abort", abort);
    const uploadMs = (options?.body?.length ?? 0) / MIN_UPLOAD_BYTES_PER_MS;
    let timer = setTimeout(abort, timeoutMs + uploadMs);
    try {
      const response = await plainFetch(url, { ...options, signal: controller.signal });
      const reader = response.body?.getReader();
      const chunks = [];
      while (reader) {
        clearTimeout(timer);
        timer = setTimeout(abort, LONG_TIMEOUT_MS);
        const { done, value } = await reader.read();
        if (done) break;
        chunks.push(value);
      }
      return new Response(chunks.length ? concatenate(chunks) : null, response);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    }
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

  /** Returns the message for a response that calls for a retry, or null for any other. */
  const troubleWith = ({ status, ok, headers }) => {
    if (status === 429) return LIMITED;
    if ([502, 503, 504].includes(status)) return headers.has("Retry-After") ? BUSY : LOST;
    // None of these requests is for HTML, so a web page comes from something on the way.
    const isWebPage = ok && status !== 204 && headers.get("Content-Type")?.includes("html");
    return isWebPage || status === 511 ? INTERCEPTED : null;
  };

  /** Returns the wait that Retry-After asks for, which it gives in seconds or as a date. */
  const retryAfterMs = ({ headers }) => {
    const value = headers.get("Retry-After") ?? "0";
    const now = Date.parse(headers.get("Date")) || Date.now();
    return (/^\d+$/.test(value) ? 1000 * value : Date.parse(value) - now) || 0;
  };

  const sleepUnlessAborted = (ms, signal) =>
    new Promise((resolve) => {
      setTimeout(resolve, ms);
      signal?.addEventListener("abort", resolve, { once: true });
    });

  const fetchWithRetries = async (url, options, quick, signal) => {
    let timeoutMs = quick ? QUICK_TIMEOUT_MS : LONG_TIMEOUT_MS;
    for (let tries = 1; !signal?.aborted; tries++) {
      let pauseMs = RETRY_MS * Math.min(tries, 4);
      try {
        // The browser may have cached a sign-in page under this URL, so a retry bypasses its cache.
        const cache = tries > 1 ? "reload" : "default";
        const response = await attempt(url, { ...options, cache }, timeoutMs, signal);
        const trouble = troubleWith(response);
        if (!trouble) return response;
        showText("trouble", trouble);
        pauseMs = Math.max(pauseMs, retryAfterMs(response));
      } catch (error) {
        if (signal?.aborted) break;
        if (error.name === "AbortError") timeoutMs *= 2;
        else showText("trouble", LOST);
      }
      await sleepUnlessAborted(pauseMs + RETRY_MS * Math.random(), signal);
    }
    return null;
  };

  /** Like fetch, but it retries and never fails. It returns null once `signal` is aborted. */
  nfdash.request = async (url, options, { quick = false, signal } = {}) => {
    const timer = setTimeout(() => {
      slow.add(timer);
      showText("working", "Working…");
    }, SLOW_MS);
    inFlight.add(timer);
    const response = await fetchWithRetries(url, options, quick, signal);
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
    if (!body.includes(RETRY_TAG) && !DASH_START_UP.test(url)) return plainFetch(url, options);
    const hasActions = body.includes(ACTIONS_TAG);
    const response = await nfdash.request(url, options, { quick: hasActions });
    if (hasActions && !response.ok) nfdash.edits.failed();
    return response;
  };
}
