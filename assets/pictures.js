// Which picture to ask for: previews during a drag, and otherwise the view's full picture.
// nfdash/web/routes.py makes them, and says what their addresses hold.
{
  const { nfdash } = dash_clientside;
  const MOST_PREVIEWS = 3; // in flight, which hides the time of a round trip
  const KEPT_CHARACTERS = 16e6;
  const kept = new Map(); // pictures that will not change, by address, the oldest first
  let keptCharacters = 0;
  let addresses = null; // of the present view's pictures
  let order = 0; // of the last picture asked for; an older one never replaces a newer
  let asked = null; // its address
  let previews = 0; // in flight
  let previewTimer = null;
  let drawing = false; // the full picture is on its way, or still being filled in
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

  /** Fetches a picture and has it painted. */
  const draw = async (address, { quick = false } = {}) => {
    const number = ++order;
    const isWanted = () => number === order && (quick || asked === addresses.full);
    const text = kept.get(address) ?? (await nfdash.download(address, { quick, isWanted }));
    if (!text) return null;
    const picture = JSON.parse(text);
    if (picture.final && !kept.has(address)) keep(address, text);
    // Painting a preview that comes after the release would only hold up the full picture.
    const isLate = address.includes("&slider=") && !nfdash.sliders.held();
    if (!isLate) nfdash.paint(picture, number);
    return picture;
  };

  const askForPreview = async (address) => {
    if (address === asked || previewTimer || previews >= MOST_PREVIEWS) return;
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

  // One request at a time, so a slow server gets only the newest view. A picture that is not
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
      const picture = await draw(address);
      return asked === full && picture?.again;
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
    const thumb = nfdash.sliders.held();
    if (thumb?.moved) {
      const base = addresses.previews[thumb.name] ?? addresses.preview;
      askForPreview(`${base}&slider=${thumb.name}&position=${thumb.position}`);
    } else {
      askForFull();
    }
  };

  nfdash.pictures = {
    update,
    areDone: () => order > 0 && !drawing && previews === 0 && !previewTimer && nfdash.isPainted(),
    show(newAddresses) {
      addresses = newAddresses;
      asked = null; // the view may be the same, and yet the user has zoomed a plot
      update();
    },
  };
}
