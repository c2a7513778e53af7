// Helpers for the other scripts. Dash finds clientside callbacks under dash_clientside.nfdash.
window.dash_clientside ??= {};
window.dash_clientside.nfdash = {
  /** Returns a component's props, or undefined if it is not mounted. */
  props(id) {
    try {
      return window.dash_component_api.getLayout(id).props;
    } catch {
      return undefined;
    }
  },

  /** Sets the props of a component, if it is mounted. */
  set(id, props) {
    if (this.props(id)) dash_clientside.set_props(id, props);
  },

  /** Returns the query and the fragment in the address bar. */
  address: () => location.search + location.hash,

  sleep: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
};
