// Loads plotly.js after Dash and the controls, as it is twice their size.
{
  // Dash's polyfill replaces these with slower ones, which Plotly would call for every point.
  const natives = [
    [window, { parseFloat, parseInt }],
    [String.prototype, { trim: String.prototype.trim }],
  ];

  const load = (onLoad) => {
    const script = document.createElement("script");
    script.src = document.documentElement.dataset.plotly;
    script.onload = onLoad;
    script.onerror = () => setTimeout(() => load(onLoad), 2000);
    document.head.append(script);
  };

  // dcc.Graph waits for whatever window.Plotly holds. Its own loader gives up after 30 s.
  window.Plotly ??= new Promise((resolve) => {
    addEventListener("DOMContentLoaded", () => {
      for (const [owner, functions] of natives) Object.assign(owner, functions);
      load(resolve);
    });
  });
}
