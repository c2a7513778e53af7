"""Write a ViewState as a link or a scenario file, and read either of any format version.

Neither needs state on a server. Each is written with the lowest version that holds all that is in
it, so an older nfdash can open whatever uses nothing new.
"""

import json
import re
from difflib import get_close_matches
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode

from ..io.decoding import bare_json, decode
from ..model.metrics import METRICS
from ..model.tapers import FAMILIES
from ..model.units import InputError, quoted
from .editing import ViewEditor
from .pins import PIN_VERSION, scenario_pairs
from .settings import ALL_PARAMETERS, GROUP_OF, GROUPS, ViewState

# The latest format version is the highest that a setting, choice, taper family or metric declares.
LATEST = max(
    PIN_VERSION,
    *(item.latest_version for item in ALL_PARAMETERS.values()),
    *(family.version for family in FAMILIES.values()),
    *(metric.version for metric in METRICS.values()),
)

_VERSIONS = {str(version) for version in range(1, LATEST + 1)}
_FORMAT = "nfdash-scenario"
# A longer link goes after "#", which browsers keep to themselves, so no server or proxy limits it.
_MAX_QUERY_LENGTH = 2000
_MAX_FIELDS = 200

# Mailers, advertisers and social sites add keys like these to a link. None of them is a setting.
_TRACKING_PREFIXES = """
    utm mtm pk piwik matomo itm stm ga gad gac gcl mc ml mkt hsa hs sfmc et elq vero oly ck bsft
    klaviyo sms email bronto dm sc ss at ns xtor fb action ig tt tw li pp epik sb ef s wt adobe
    guce branch af adj adjust ir cj rb rdt trk sib brevo nb ad campaign omnisend cm hmb vgo ac
"""
_TRACKING_NAMES = """
    gbraid wbraid srsltid igshid igsh mibextid si epik ref referrer referer source src share usp
    cid icid ncid ocid cmp cmpid cvid mbid mkwid pcrid spm scm trk trkid xtor ito sr wickedid
    irgwc cjevent cjdata awc sscid zanpid ranmid raneaid ransiteid guccounter hsctatracking
    yclid ysclid rcm lipi xmt oft_id oft_k ck_subscriber_id campaign campaignid adgroupid adid
    keyword matchtype creative placement trackingid tracking_id ref_src ref_url ref_ authuser sccid
"""
_TRACKING_KEY = re.compile(
    rf"({'|'.join(_TRACKING_PREFIXES.split())})[_.].+"
    r"|.*(clid|click_?id|clkid|clsrc)|_.+|(elq|omnisend|trk|sp(mailing|user|job|report)).*|:~:.*"
)
_OPAQUE_TOKEN = re.compile(r"(?=.*\d)(?=.*[A-Za-z])[\w.~=+/-]{16,}")
_LINK_KEYS = [*ALL_PARAMETERS, "taper", "pin", "v"]


def version_of(view: ViewState) -> int:
    """Return the lowest format version of link or scenario file that holds this view."""
    settings = [getattr(view, group).version for group in GROUPS]
    tapers = [taper.version_on(view.scenario) for taper in view.tapers]
    return max(*settings, *tapers, *(pin.version for pin in view.pins))


def to_query(view: ViewState) -> str:
    """Return the view as a query string, without the question mark."""
    pairs = [
        ("v", str(version_of(view))),
        *scenario_pairs(view.scenario),
        *(pair for pair in view.pairs() if GROUP_OF[pair[0]] != "scenario"),
        *(("taper", t.spec) for t in view.tapers),
    ]
    pins = (f"&pin={quote(pin.text, safe=':,/=')}" for pin in view.pins)
    return urlencode(pairs, safe=":,", quote_via=quote) + "".join(pins)


def to_link(view: ViewState) -> str:
    """Return what follows the page's path in its URL: "?" or "#", and then the query."""
    query = to_query(view)
    return ("?" if len(query) <= _MAX_QUERY_LENGTH else "#") + query


def link_pairs(link: str) -> list[tuple[str, str]]:
    """Return the names and values in a query string, a fragment or a whole URL."""
    text = link.strip()
    if text.lower().startswith(("http://", "https://", "/")):
        text = text[min((text.index(c) for c in "?#" if c in text), default=len(text)) :]
    try:
        text = text.lstrip("?").replace("#", "&").replace("&amp;", "&")
        text = re.sub(
            r"\?(?=([\w.]{1,40})=)", lambda m: "&" if _is_tracking(m[1], "") else "?", text
        )
        pairs = parse_qsl(text, keep_blank_values=True, max_num_fields=_MAX_FIELDS)
    except ValueError:
        raise InputError(
            "link", f"it is garbled; it may hold {_MAX_FIELDS} settings at most"
        ) from None
    return [pair for pair in pairs if not _is_tracking(*pair)]


def _is_tracking(name: str, value: str) -> bool:
    """Return whether a link's key was added by a tracker, and so is dropped without an error.

    A key is a tracker's if it is a known name. It is also one if it has a known form or an opaque
    value, unless it could be a misspelt setting.
    """
    key = name.lower()
    if key in _TRACKING_NAMES.split():
        return True
    looks_like_tracking = _TRACKING_KEY.fullmatch(key) or _OPAQUE_TOKEN.fullmatch(value[:200])
    if key in _LINK_KEYS or not looks_like_tracking:
        return False
    return not get_close_matches(key[:40].replace("_", "-"), _LINK_KEYS, 1, cutoff=0.8)


def load_link(editor: ViewEditor, link: str) -> None:
    """Load every valid part of a link. The editor collects an error for each other part."""
    try:
        pairs = link_pairs(link)
    except InputError as error:
        editor.errors.append(error)
        return
    for version in {value for name, value in pairs if name == "v"} - _VERSIONS:
        editor.errors.append(_version_error("v", version))
    editor.load(pair for pair in pairs if pair[0] != "v")


def to_scenario_file(view: ViewState) -> str:
    """Return the view as the JSON text of a scenario file."""
    tapers = [taper.spec for taper in view.tapers]
    settings: dict[str, object] = {**dict(scenario_pairs(view.scenario)), **view.texts()}
    if view.scenario.zones:
        settings["zone"] = list(map(str, view.scenario.zones))
    data = {"format": _FORMAT, "version": version_of(view), "settings": settings, "tapers": tapers}
    if view.pins:
        data["pins"] = [pin.text for pin in view.pins]
    return json.dumps(data, indent=2) + "\n"


def is_scenario_file(content: bytes) -> bool:
    """Return whether a file is meant as a scenario, even a damaged one, and not as weights."""
    try:
        text = bare_json(decode(content)).lstrip()
    except ValueError:
        return False
    return text.startswith("{") and (f'"{_FORMAT}"' in text or '"tapers"' in text)


def load_scenario_file(editor: ViewEditor, content: bytes) -> None:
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
        or len(settings) + len(tapers) > _MAX_FIELDS
    ):
        raise InputError("scenario", '"settings" must be an object and "tapers" a short list')
    pins = data.get("pins", [])
    if not isinstance(pins, list) or len(pins) > _MAX_FIELDS:
        raise InputError("scenario", '"pins" must be a short list')
    zones = settings.pop("zone") if isinstance(settings.get("zone"), list) else []
    lists = [*(("zone", zone) for zone in zones[:_MAX_FIELDS]), *(("taper", t) for t in tapers)]
    editor.start_from(ViewState())
    editor.load([*settings.items(), *lists, *(("pin", pin) for pin in pins)])


def _version_error(name: str, version: object) -> InputError:
    problem = f"version {quoted(version)} is not known; this nfdash reads versions 1 to {LATEST}"
    return InputError(name, f"{problem}, so it may need an upgrade")
