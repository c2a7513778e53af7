// The pictures on the Examples cards, which web/dialogs/gallery.py serves. They are asked for
// one at a time, and only while the dialog is open, so a gallery never crowds the server.
{
  const { nfdash } = dash_clientside;
  const NOT_YET = 202;
  const PAUSE_MS = 150; // before a picture that was not ready is asked for again
  const TROUBLE_PAUSE_MS = 2000;

  /** Gives whether the frame now has its picture. */
  const fill = async (frame) => {
    const response = await fetch(frame.dataset.picture);
    if (!response.ok) throw new Error(response.statusText);
    if (response.status === NOT_YET) return false;
    frame.style.backgroundImage = `url("data:image/svg+xml;base64,${btoa(await response.text())}")`;
    return true;
  };

  const fillAll = async () => {
    const waiting = [...document.querySelectorAll("#gallery .thumbnail")];
    while (waiting[0]?.isConnected) {
      const frame = waiting.shift();
      const pauseMs = await fill(frame).then(
        (isFilled) => (isFilled ? 0 : PAUSE_MS),
        () => TROUBLE_PAUSE_MS,
      );
      if (pauseMs === 0) continue;
      waiting.push(frame);
      await nfdash.sleep(pauseMs);
    }
  };

  // A double click opens an example once, so that one Back undoes it.
  const dropRepeat = (event) => {
    if (event.detail > 1 && event.target.closest(".example")) event.stopPropagation();
  };
  addEventListener("click", dropRepeat, true);

  // A dialog comes into the document some frames after Dash has its components.
  nfdash.loadThumbnails = () => {
    if (document.getElementById("gallery")) fillAll();
    else if (nfdash.props("examples-dialog")?.is_open) requestAnimationFrame(nfdash.loadThumbnails);
  };
}
