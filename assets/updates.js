// Requests page updates: previews during a drag, and otherwise the view's full update.
// nfdash/web/routes.py makes them, and says what their addresses hold.
{
  const { nfdash } = dash_clientside;
  const MAX_PREVIEWS = 3; // in flight, which hides the time of a round trip
  const PREVIEW_EVERY_MS = 20;
  const PROPS_EVERY_MS = 300;
  // A request has this long before it is aborted. Quick edits in a row then still show their plots.
  const MIN_LIFE_MS = 600;
  const KEPT_CHARACTERS = 16e6;
  const kept = new Map(); // updates that will not change, by address, the oldest first
  let keptCharacters = 0;
  let addresses = null; // of the present view's updates
  let order = 0; // the number of the last update asked for, as an older one never replaces a newer
  let previews = 0; // in flight
  let asked = null; // the last address asked for
  let described = null; // the same, if it is a preview that came with its props
  let drag = new AbortController(); // of the previews
  let full = null; // the state of the full update, while it is on its way or being filled in
  const pauses = { preview: null, props: null }; // timers that hold back the next of each

  const keep = (address, text) => {
    kept.set(address, text);
    keptCharacters += address.length + text.length;
    for (const [oldAddress, oldText] of kept) {
      if (keptCharacters <= KEPT_CHARACTERS) break;
      kept.delete(oldAddress);
      keptCharacters -= oldAddress.length + oldText.length;
    }
  };

  /** Fetches an update and has it painted. */
  const draw = async (address, options) => {
    const number = ++order;
    const text = kept.get(address) ?? (await nfdash.download(address, options));
    if (!text) return null;
    const pageUpdate = JSON.parse(text);
    if (pageUpdate.final && !kept.has(address)) keep(address, text);
    nfdash.paint(pageUpdate, number);
    return pageUpdate;
  };

  // Most previews have the figures alone. The table and the words are slow to make and to show, so
  // they come with a few previews a second, and with the one at which the handle stops.
  const askForPreview = async (address) => {
    if (address === described || pauses.preview || previews >= MAX_PREVIEWS) return;
    const withProps = !pauses.props;
    if (address === asked && !withProps) return;
    asked = address;
    described = withProps ? address : null;
    pause("preview", PREVIEW_EVERY_MS);
    if (withProps) pause("props", PROPS_EVERY_MS);
    previews++;
    await draw(withProps ? `${address}&props=1` : address, { quick: true, signal: drag.signal });
    previews--;
    update();
  };

  const pause = (name, ms) => {
    pauses[name] = setTimeout(() => {
      pauses[name] = null;
      update();
    }, ms);
  };

  /** Ends the requests for a full update that is no longer wanted. */
  const dropFull = () => {
    if (!full?.isWanted) return;
    const { abort, started } = full;
    setTimeout(() => abort.abort(), started + MIN_LIFE_MS - performance.now());
    asked = null;
    full.isWanted = false;
    full.wakeUp();
  };

  // One request at a time, so a slow server gets only the newest view. An update that is not
  // finished says when to ask again.
  const askForFull = async () => {
    const { full: address, first } = addresses;
    if (asked === address) return;
    if (full) return dropFull();
    asked = address;
    described = null;
    clearTimeout(pauses.props);
    pauses.props = null;
    drag.abort();
    drag = new AbortController();
    full = { abort: new AbortController(), isWanted: true, wakeUp: () => {} };
    const step = async (stepAddress, quick = false) => {
      if (!full.isWanted) return null;
      full.started = performance.now();
      const pageUpdate = await draw(stepAddress, { quick, signal: full.abort.signal });
      return full.isWanted && pageUpdate?.again;
    };
    const sleepUntilWoken = (ms) =>
      new Promise((resolve) => {
        full.wakeUp = resolve;
        setTimeout(resolve, ms);
      });
    if (first && !kept.has(address)) await step(first, true);
    await nfdash.poll(address, step, sleepUntilWoken);
    full = null;
    update();
  };

  const update = () => {
    if (!addresses || !nfdash.edits.areDone()) return;
    const handle = nfdash.sliders.held();
    if (handle?.moved) {
      const base = addresses.previews[handle.name] ?? addresses.preview;
      dropFull();
      askForPreview(`${base}&slider=${handle.name}&position=${handle.position}`);
    } else {
      askForFull();
    }
  };

  nfdash.updates = {
    update,
    areDone: () =>
      order > 0 &&
      !full &&
      previews === 0 &&
      !pauses.preview &&
      !pauses.props &&
      nfdash.isPainted(),
    show(newAddresses) {
      addresses = newAddresses;
      asked = null; // the view may be the same, and yet the user has zoomed a plot
      update();
    },
  };
}
