// The thumbnails on the Examples cards, which nfdash/web/dialogs/gallery.py serves. They are
// requested one at a time, and only while the dialog is open, to keep the server's load low.
{
  const { nfdash } = dash_clientside;
  const NOT_READY = 202;
  const NOT_READY_PAUSE_SECONDS = 0.1;
  const ERROR_PAUSE_SECONDS = 1.5;

  /** Returns whether the frame now has its thumbnail. */
  const fill = async (frame, address) => {
    const response = await fetch(address);
    if (!response.ok) throw new Error(response.statusText);
    if (response.status === NOT_READY) return false;
    // A Wi-Fi portal answers with its own page.
    if (!response.headers.get("Content-Type")?.includes("svg")) throw new Error("Not a picture");
    frame.style.backgroundImage = `url("data:image/svg+xml;base64,${btoa(await response.text())}")`;
    return true;
  };

  // A thumbnail that is not ready goes to the back of the queue, so that it holds up no other.
  const fillAll = () => {
    const queue = [...document.querySelectorAll("#gallery .thumbnail")];
    const step = async (address) => {
      const frame = queue.shift();
      if (!frame?.isConnected) return null;
      const seconds = await fill(frame, address).then(
        (isFilled) => (isFilled ? 0 : NOT_READY_PAUSE_SECONDS),
        () => ERROR_PAUSE_SECONDS,
      );
      if (seconds > 0) queue.push(frame);
      return queue.length > 0 && { address: queue[0].dataset.picture, seconds };
    };
    nfdash.poll(queue[0]?.dataset.picture, step);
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
