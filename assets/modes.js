// Sets the page, the theme, Present and Embed as attributes of <html>, for the style sheets.
{
  const { nfdash } = dash_clientside;
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  const root = document.documentElement.dataset;

  const showMode = (setting) => {
    const theme = setting("theme") ?? "auto";
    const wanted = {
      view: setting("view") ?? "explore",
      present: setting("present") ?? "off",
      embed: setting("embed") ?? "off",
      bsTheme: theme === "dark" || (theme !== "light" && prefersDark.matches) ? "dark" : "light",
    };
    for (const [key, value] of Object.entries(wanted)) {
      if (root[key] !== value) root[key] = value;
    }
  };
  showMode((name) => new URLSearchParams(nfdash.address().slice(1)).get(name));
  nfdash.showMode = () => showMode((name) => nfdash.props("view").data[name]?.[0]);

  nfdash.describeBrowser = () => {
    const data = {
      dark: prefersDark.matches,
      touch: matchMedia("(pointer: coarse)").matches,
      address: location.origin + location.pathname,
    };
    nfdash.set("browser", { data });
  };
  prefersDark.addEventListener("change", () => {
    nfdash.describeBrowser();
    nfdash.edits.open(nfdash.address());
  });
}
