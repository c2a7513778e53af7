"""A View as a link and as a scenario file. Both are versioned and need no state on a server."""

import json
import re
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode

from ..model.settings.quantities import InputError, quoted
from ..views.edits import Editor
from ..views.view import View
from .decoding import bare_json, decode
from .tracking import is_tracking
from .versions import LATEST, version_of

_VERSIONS = {str(version) for version in range(1, LATEST + 1)}
_FORMAT = "nfdash-scenario"
_ALWAYS = ("elements", "frequency", "focus-range", "focus-angle")
# A longer link goes after "#", which browsers keep to themselves, so no server or proxy limits it.
_LONGEST_QUERY = 2000
_MOST_FIELDS = 200


def to_query(view: View) -> str:
    pairs = [
        ("v", str(version_of(view))),
        *_always(view).items(),
        *(pair for pair in view.pairs() if pair[0] not in _ALWAYS),
        *(("taper", t.spec) for t in view.tapers),
    ]
    return urlencode(pairs, safe=":,", quote_via=quote)


def to_link(view: View) -> str:
    """What follows the page's path in its URL."""
    query = to_query(view)
    return ("?" if len(query) <= _LONGEST_QUERY else "#") + query


def link_pairs(link: str) -> list[tuple[str, str]]:
    """The names and values in a query string, a fragment or a whole URL."""
    text = link.strip()
    if text.lower().startswith(("http://", "https://", "/")):
        text = text[min((text.index(c) for c in "?#" if c in text), default=len(text)) :]
    try:
        text = text.lstrip("?").replace("#", "&").replace("&amp;", "&")
        text = re.sub(
            r"\?(?=([\w.]{1,40})=)", lambda m: "&" if is_tracking(m[1], "") else "?", text
        )
        pairs = parse_qsl(text, keep_blank_values=True, max_num_fields=_MOST_FIELDS)
    except ValueError:
        raise InputError(
            "link", f"it is garbled; it may hold {_MOST_FIELDS} settings at most"
        ) from None
    return [pair for pair in pairs if not is_tracking(*pair)]


def load_link(editor: Editor, link: str) -> None:
    """Load all that is good in a link; the editor keeps an error for each part that is not."""
    try:
        pairs = link_pairs(link)
    except InputError as error:
        editor.errors.append(error)
        return
    for version in {value for name, value in pairs if name == "v"} - _VERSIONS:
        editor.errors.append(_version_error("v", version))
    editor.load(pair for pair in pairs if pair[0] != "v")


def to_scenario_file(view: View) -> str:
    tapers = [taper.spec for taper in view.tapers]
    settings: dict[str, object] = {**_always(view), **view.texts()}
    if view.scenario.zones:
        settings["zone"] = list(map(str, view.scenario.zones))
    data = {"format": _FORMAT, "version": version_of(view), "settings": settings, "tapers": tapers}
    return json.dumps(data, indent=2) + "\n"


def is_scenario_file(content: bytes) -> bool:
    """Whether a file is meant as a scenario, even a damaged one, and not as weights in JSON."""
    try:
        text = bare_json(decode(content)).lstrip()
    except ValueError:
        return False
    return text.startswith("{") and (f'"{_FORMAT}"' in text or '"tapers"' in text)


def load_scenario_file(editor: Editor, content: bytes) -> None:
    """Replace the editor's view with the file's."""
    try:
        data: Any = json.loads(bare_json(decode(content)))
    except (ValueError, RecursionError) as error:
        raise InputError("scenario", f"the file is not valid JSON: {str(error)[:80]}") from None
    if not isinstance(data, dict) or data.get("format") != _FORMAT:
        raise InputError(
            "scenario", f'the file lacks "format": "{_FORMAT}"; give an exported scenario'
        )
    if str(data.get("version")).removesuffix(".0") not in _VERSIONS:
        raise _version_error("scenario", data.get("version"))
    settings, tapers = data.get("settings", {}), data.get("tapers", [])
    if (
        not isinstance(settings, dict)
        or not isinstance(tapers, list)
        or len(settings) + len(tapers) > _MOST_FIELDS
    ):
        raise InputError("scenario", '"settings" must be an object and "tapers" a short list')
    zones = settings.pop("zone") if isinstance(settings.get("zone"), list) else []
    lists = [*(("zone", zone) for zone in zones[:_MOST_FIELDS]), *(("taper", t) for t in tapers)]
    editor.start_from(View())
    editor.load([*settings.items(), *lists])


def _always(view: View) -> dict[str, str]:
    scenario = view.scenario.texts(defaults=True)
    return {name: scenario[name] for name in _ALWAYS}


def _version_error(name: str, version: object) -> InputError:
    problem = f"version {quoted(version)} is not known; this nfdash reads versions 1 to {LATEST}"
    return InputError(name, f"{problem}, so it may need an upgrade")
