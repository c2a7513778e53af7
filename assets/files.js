// Reads a file that was chosen, or dropped anywhere on the page. dcc.Upload would silently ignore
// a large file, and takes only what is dropped on itself.
{
  const MAX_BYTES = 2 * 1024 * 1024; // A larger file is refused without being read.

  const receive = (file) => {
    const store = (content) => {
      const data = { name: file.name.slice(-200), size: file.size, content };
      dash_clientside.nfdash.set("file", { data });
    };
    if (file.size > MAX_BYTES) {
      store(null);
      return;
    }
    const reader = new FileReader();
    reader.onloadend = () => store(reader.error ? null : (reader.result.split("base64,")[1] ?? ""));
    reader.readAsDataURL(file);
  };

  const onChoice = ({ target }) => {
    if (target.files?.length) receive(target.files[0]);
  };
  const onDrop = (event) => {
    if (event.dataTransfer.files.length === 0) return;
    event.preventDefault();
    receive(event.dataTransfer.files[0]);
  };
  addEventListener("change", onChoice, true);
  addEventListener("drop", onDrop, true);
  addEventListener("dragover", (event) => {
    if (event.dataTransfer.types.includes("Files")) event.preventDefault();
  });
}
