"""Links and scenario files: write a view, and read one of any format version."""

import json
import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode

from ..io.decoding import bare_json, decode
from ..model.metrics import METRICS
from ..model.units import InputError, quoted
from .editing import ViewEditor
from .settings import ALL_PARAMETERS, GROUPS, ViewState

# Format versions. A link or a file takes the lowest that holds all that is in it.

LATEST = 3


def version_of(view: ViewState) -> int:
    """The lowest version of link or scenario file that holds this view."""
    settings = [getattr(view, group).version for group in GROUPS]
    return max(*settings, *(taper.version for taper in view.tapers))


def table_version(keys: Iterable[str]) -> int:
    """That of a table of these metrics. Every such table has caveats, which came with version 2."""
    return max(2, *(METRICS[key].version for key in keys))


# The keys that mailers, advertisers and social sites add to a link. None of them is a setting.

_PREFIXES = """
    utm mtm pk piwik matomo itm stm ga gad gac gcl mc ml mkt hsa hs sfmc et elq vero oly ck bsft
    klaviyo sms email bronto dm sc ss at ns xtor fb action ig tt tw li pp epik sb ef s wt adobe
    guce branch af adj adjust ir cj rb rdt trk sib brevo nb ad campaign omnisend cm hmb vgo ac
"""
_NAMES = """
    gbraid wbraid srsltid igshid igsh mibextid si epik ref referrer referer source src share usp
    cid icid ncid ocid cmp cmpid cvid mbid mkwid pcrid spm scm trk trkid xtor ito sr wickedid
    irgwc cjevent cjdata awc sscid zanpid ranmid raneaid ransiteid guccounter hsctatracking
    yclid ysclid rcm lipi xmt oft_id oft_k ck_subscriber_id campaign campaignid adgroupid adid
    keyword matchtype creative placement trackingid tracking_id ref_src ref_url ref_ authuser sccid
"""
_KNOWN = re.compile(
    rf"({'|'.join(_PREFIXES.split())})[_.].+"
    r"|.*(clid|click_?id|clkid|clsrc)|_.+|(elq|omnisend|trk|sp(mailing|user|job|report)).*|:~:.*"
)
_TOKEN = re.compile(r"(?=.*\d)(?=.*[A-Za-z])[\w.~=+/-]{16,}")
_SETTINGS = [*ALL_PARAMETERS, "taper", "v"]


def is_tracking(name: str, value: str) -> bool:
    """A known key; or else one of a family, or with an opaque token, that is like no setting."""
    key = name.lower()
    if key in _NAMES.split():
        return True
    if key in _SETTINGS or not (_KNOWN.fullmatch(key) or _TOKEN.fullmatch(value[:200])):
        return False
    return not get_close_matches(key[:40].replace("_", "-"), _SETTINGS, 1, cutoff=0.8)


# A View as a link and as a scenario file. Both are versioned and need no state on a server.

_VERSIONS = {str(version) for version in range(1, LATEST + 1)}
_FORMAT = "nfdash-scenario"
_ALWAYS = ("elements", "frequency", "focus-range", "focus-angle")
# A longer link goes after "#", which browsers keep to themselves, so no server or proxy limits it.
_MAX_QUERY_LENGTH = 2000
_MAX_FIELDS = 200


def to_query(view: ViewState) -> str:
    pairs = [
        ("v", str(version_of(view))),
        *_always(view).items(),
        *(pair for pair in view.pairs() if pair[0] not in _ALWAYS),
        *(("taper", t.spec) for t in view.tapers),
    ]
    return urlencode(pairs, safe=":,", quote_via=quote)


def to_link(view: ViewState) -> str:
    """What follows the page's path in its URL."""
    query = to_query(view)
    return ("?" if len(query) <= _MAX_QUERY_LENGTH else "#") + query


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
        pairs = parse_qsl(text, keep_blank_values=True, max_num_fields=_MAX_FIELDS)
    except ValueError:
        raise InputError(
            "link", f"it is garbled; it may hold {_MAX_FIELDS} settings at most"
        ) from None
    return [pair for pair in pairs if not is_tracking(*pair)]


def load_link(editor: ViewEditor, link: str) -> None:
    """Load all that is good in a link; the editor keeps an error for each part that is not."""
    try:
        pairs = link_pairs(link)
    except InputError as error:
        editor.errors.append(error)
        return
    for version in {value for name, value in pairs if name == "v"} - _VERSIONS:
        editor.errors.append(_version_error("v", version))
    editor.load(pair for pair in pairs if pair[0] != "v")


def to_scenario_file(view: ViewState) -> str:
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
    zones = settings.pop("zone") if isinstance(settings.get("zone"), list) else []
    lists = [*(("zone", zone) for zone in zones[:_MAX_FIELDS]), *(("taper", t) for t in tapers)]
    editor.start_from(ViewState())
    editor.load([*settings.items(), *lists])


def _always(view: ViewState) -> dict[str, str]:
    scenario = view.scenario.texts(defaults=True)
    return {name: scenario[name] for name in _ALWAYS}


def _version_error(name: str, version: object) -> InputError:
    problem = f"version {quoted(version)} is not known; this nfdash reads versions 1 to {LATEST}"
    return InputError(name, f"{problem}, so it may need an upgrade")
