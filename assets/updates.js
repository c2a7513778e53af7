// Requests page updates: previews during a drag, and otherwise the view's full update.
// nfdash/web/routes.py makes them, and says what their addresses hold.
{
  const { nfdash } = dash_clientside;
  const MAX_PREVIEWS = 3; // in flight, which hides the time of a round trip
  const KEPT_CHARACTERS = 16e6;
  const kept = new Map(); // updates that will not change, by address, the oldest first
  let keptCharacters = 0;
  let addresses = null; // of the present view's updates
  let order = 0; // of the last update asked for; an older one never replaces a newer
  let asked = null; // its address
  let previews = 0; // in flight
  let previewTimer = null;
  let drawing = false; // the full update is on its way, or still being filled in
  let wakeUp = () => {};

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
  const draw = async (address, { quick = false } = {}) => {
    const number = ++order;
    const isWanted = () => number === order && (quick || asked === addresses.full);
    const text = kept.get(address) ?? (await nfdash.download(address, { quick, isWanted }));
    if (!text) return null;
    const pageUpdate = JSON.parse(text);
    if (pageUpdate.final && !kept.has(address)) keep(address, text);
    // Painting a preview that comes after the release would only hold up the full update.
    const isLate = address.includes("&slider=") && !nfdash.sliders.held();
    if (!isLate) nfdash.paint(pageUpdate, number);
    return pageUpdate;
  };

  const askForPreview = async (address) => {
    if (address === asked || previewTimer || previews >= MAX_PREVIEWS) return;
    asked = address;
    previews++;
    previewTimer = setTimeout(() => {
      previewTimer = null;
      update();
    }, nfdash.paintingMs());
    await draw(address, { quick: true });
    previews--;
    update();
  };

  // One request at a time, so a slow server gets only the newest view. An update that is not
  // finished says when to ask again.
  const askForFull = async () => {
    const { full, first } = addresses;
    if (asked === full) return;
    if (drawing) {
      asked = null;
      wakeUp();
      return;
    }
    asked = full;
    drawing = true;
    if (first && !kept.has(full)) await draw(first, { quick: true });
    const step = async (address) => {
      if (asked !== full) return null;
      const pageUpdate = await draw(address);
      return asked === full && pageUpdate?.again;
    };
    const sleepUntilWoken = (ms) =>
      new Promise((resolve) => {
        wakeUp = resolve;
        setTimeout(resolve, ms);
      });
    await nfdash.poll(full, step, sleepUntilWoken);
    drawing = false;
    update();
  };

  const update = () => {
    if (!addresses || !nfdash.edits.areDone()) return;
    const handle = nfdash.sliders.held();
    if (handle?.moved) {
      const base = addresses.previews[handle.name] ?? addresses.preview;
      askForPreview(`${base}&slider=${handle.name}&position=${handle.position}`);
    } else {
      askForFull();
    }
  };

  nfdash.updates = {
    update,
    areDone: () => order > 0 && !drawing && previews === 0 && !previewTimer && nfdash.isPainted(),
    show(newAddresses) {
      addresses = newAddresses;
      asked = null; // the view may be the same, and yet the user has zoomed a plot
      update();
    },
  };
}
