"""Use the page over HTTP as its scripts do, for tests that need no browser."""

import json
from functools import cache

import numpy as np

CALLBACK = "/_dash-update-component"


@cache
def callbacks():
    from nfdash.server.config import ServerConfig
    from nfdash.web.app import create_app

    client = create_app(ServerConfig(cache="off")).server.test_client()
    return [c for c in client.get("/_dash-dependencies").json if not c["clientside_function"]]


def _name(item):
    return f"{item['id']}.{item['property']}"


@cache
def _find(trigger):
    (callback,) = (item for item in callbacks() if trigger in map(_name, item["inputs"]))
    return callback


def body(trigger, values):
    """Return Dash's request for the callback with that input. `values` is by "id.property"."""
    callback = _find(trigger)
    names = [] if callback.get("no_output") else callback["output"].strip(".").split("...")
    outputs = [dict(zip(("id", "property"), name.rsplit(".", 1), strict=True)) for name in names]

    def filled(items):
        return [
            [] if "ALL" in item["id"] else item | {"value": values.get(_name(item))}
            for item in items
        ]

    return {
        "output": callback["output"],
        "outputs": outputs if callback["output"].startswith("..") or not outputs else outputs[0],
        "inputs": filled(callback["inputs"]),
        "state": filled(callback["state"]),
        "changedPropIds": [trigger],
    }


def starting_values():
    return {"session.data": {}, "browser.data": {}, "design-job.data": {}}


def levels(heatmap):
    """Return a map's levels in dB, unpacked as the page's script unpacks them."""
    packed = heatmap["z"]
    return packed["step"] * np.cumsum(packed["changes"], axis=0)


class Page:
    """The dashboard without a browser. It keeps each property's last value, as Dash would."""

    def __init__(self, client):
        self.client, self.values = client, starting_values()

    def __getitem__(self, name):
        return self.values[name]

    def text(self, name):
        return json.dumps(self.values.get(f"{name}.children"), ensure_ascii=False)

    def _put(self, parts):
        for name, props in parts.items():
            self.values |= {f"{name}.{prop}": value for prop, value in props.items()}

    def fire(self, trigger, value=1, **more):
        """Set an input, and run its ordinary callback."""
        self.values |= {trigger: value} | more
        response = self.client.post(CALLBACK, json=body(trigger, self.values))
        assert response.status_code in (200, 204), response.text
        for part in ("sideUpdate", "response"):
            self._put(response.json.get(part, {}) if response.data else {})
        return self

    def act(self, *actions):
        """Send actions to the one callback that runs them in order, and apply its answer."""
        self.fire("actions.data", {"actions": actions})
        self._put(self["answer.data"]["controls"])
        return self

    def use(self, source, value=1, *states):
        """Give a value to a control's property, which is named as "id.property"."""
        name, prop = source.split(".")
        return self.act({"id": name, "property": prop, "value": value, "states": states})

    def click(self, name, *states):
        return self.act({"id": name, "property": "n_clicks", "value": 1, "states": states})

    def open(self, link=""):
        return self.act({"id": "address", "value": link})

    def type(self, name, text):
        return self.act({"id": f"{name}-field", "value": text})

    def slide(self, name, position):
        return self.act({"id": "slider", "value": [name, position]})

    def unfold(self, *names):
        self.values["sections.active_item"] = names
        return self.use("sections.active_item", names)

    @property
    def addresses(self):
        return self["answer.data"]["updates"]

    def preview_address(self, name, position):
        base = self.addresses["previews"].get(name, self.addresses["preview"])
        return f"{base}&slider={name}&position={position}"

    def get(self, address):
        path, _, link = address.partition("#")
        return self.client.post(path, data=link) if link else self.client.get(path)

    def draw(self, address=None):
        """Fetch, apply and return one page update, by default the view's full one."""
        response = self.get(address or self.addresses["full"])
        assert response.status_code == 200, response.text
        update = response.json
        self._put(update["props"] or {})
        self._put({name: {"figure": figure} for name, figure in update["figures"].items()})
        return update

    def drag(self, name, position):
        return self.draw(f"{self.preview_address(name, position)}&props=1")

    @property
    def link(self):
        return self["answer.data"]["links"][-1]
