// The Copy buttons. dcc.Clipboard does not work over plain HTTP, which is how a classroom reaches
// the teacher's laptop.
addEventListener("click", async ({ target }) => {
  const field = target.closest(".copy")?.parentElement.querySelector("input");
  if (!field) return;
  field.select();
  let copied = true;
  try {
    await navigator.clipboard.writeText(field.value);
  } catch {
    copied = document.execCommand("copy");
  }
  dash_clientside.nfdash.set("share-status", {
    children: copied ? "Copied." : "Press Ctrl+C to copy.",
  });
});
