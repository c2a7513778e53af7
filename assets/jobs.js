// Polling for long jobs. nfdash/web/jobs.py describes the server's side.
{
  const { nfdash } = dash_clientside;
  const newestRuns = new Map(); // by job name, so that a restarted job is polled only once

  /**
   * Calls `step(address)` for as long as it returns `{ address, seconds }`, which says what to ask
   * for next and after what pause. The pauses are jittered, so that many tabs do not ask at once.
   */
  nfdash.poll = async (address, step, sleep = nfdash.sleep) => {
    let again = await step(address);
    while (again) {
      await sleep(1000 * again.seconds * (1 + Math.random()));
      again = await step(again.address);
    }
  };

  /** Polls a background job for as long as the prop `property` of the component `id` is true. */
  nfdash.runJob = ({ name, id, property }) => {
    newestRuns.get(name)?.abort();
    const run = new AbortController();
    newestRuns.set(name, run);
    const isWanted = () => !run.signal.aborted && nfdash.props(id)?.[property];
    const firstAddress = () => `${nfdash.props("answer").data.updates.full}&job=${name}`;
    let first = null;

    const step = async (address) => {
      const text = isWanted() && (await nfdash.download(address, { signal: run.signal }));
      if (!text || !isWanted()) return null;
      if (first !== firstAddress()) {
        first = firstAddress(); // The user has changed the view, and the job follows it.
        return { address: first, seconds: 0 };
      }
      const update = JSON.parse(text);
      for (const [target, props] of Object.entries(update.props)) nfdash.set(target, props);
      return update.again;
    };
    // Dash must first apply the rest of the response that started the job.
    setTimeout(() => {
      first = firstAddress();
      nfdash.poll(first, step);
    });
  };
}
