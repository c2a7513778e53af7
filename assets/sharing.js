// The Share, Import and Export dialogs.
(() => {
  const { nfdash } = window;
  const byId = (id) => document.getElementById(id);
  const MAX_BYTES = 2 * 1024 * 1024;

  const say = (text) => {
    const status = document.querySelector("dialog[open] .dialog-status");
    if (status) status.textContent = text;
    else nfdash.tell(text);
  };

  const share = new nfdash.Lane(
    "share",
    () => ({ query: nfdash.link(), address: location.origin + location.pathname }),
    ({ error, updates }) => (error ? say(error) : nfdash.update(updates)),
  );

  const copy = async (id) => {
    byId(id).select();
    try {
      await navigator.clipboard.writeText(byId(id).value);
      say("Copied.");
    } catch {
      // Plain HTTP has no clipboard API.
      say(document.execCommand("copy") ? "Copied." : "Press Ctrl+C to copy.");
    }
  };

  const download = async (name, tries = 20) => {
    if (document.querySelector("dialog[open]")) say("Working…");
    try {
      const base = location.pathname.replace(/\/?$/, "/");
      const response = await fetch(`${base}api/export/${name}`, { method: "POST", body: nfdash.link() });
      if (response.status === 503 && tries) {
        await new Promise((resolve) => setTimeout(resolve, 1000));
        return download(name, tries - 1);
      }
      if (!response.ok) return say((await response.json()).error);
      const href = URL.createObjectURL(await response.blob());
      Object.assign(document.createElement("a"), { href, download: `nfdash-${name}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
      say("");
    } catch {
      say("The server does not answer; try again.");
    }
  };

  const refuseLarge = (name, size) => {
    if (size > MAX_BYTES) say(`weights '${name}': it is over 2 MB; a list of weights is far smaller`);
    return size > MAX_BYTES;
  };

  const upload = (file) => {
    if (!file || refuseLarge(file.name, file.size)) return;
    const reader = new FileReader();
    reader.onload = () => nfdash.edit(`upload:${file.name.slice(-200)}`, reader.result.split("base64,")[1] ?? "");
    reader.onerror = () => say(`'${file.name}' cannot be read.`);
    reader.readAsDataURL(file);
  };

  Object.assign(nfdash.buttons, {
    open: (id) => {
      byId(id).showModal();
      say("");
      if (id === "share-dialog") share.poke();
    },
    close: (name) => byId(`${name}-dialog`).close(),
    choose: () => chooser.click(),
    paste: (id) => refuseLarge("Pasted", new Blob([byId(id).value]).size) || nfdash.edit("paste", byId(id).value),
    copy,
    export: (name) => nfdash.whileWorking(() => download(name)),
  });

  // Dash has no plain file input, and its Upload reads a whole file before anything can refuse it.
  const chooser = Object.assign(document.createElement("input"), { type: "file", id: "upload", hidden: true });
  chooser.onchange = () => {
    upload(chooser.files[0]);
    chooser.value = "";
  };
  document.body.append(chooser);

  document.addEventListener("click", ({ target }) => target.matches("dialog") && target.close());
  document.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    upload(event.dataTransfer.files[0]);
  });

  document.addEventListener("nfdash-frame", ({ detail: { done, reply } }) => {
    if (byId("share-dialog").open) share.poke();
    if (!byId("import-dialog").open || !done.some(([name]) => /^(upload|paste)/.test(name))) return;
    if (reply.refused) say(reply.refused);
    else byId("import-dialog").close();
  });
})();
