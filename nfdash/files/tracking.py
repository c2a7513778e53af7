"""The keys that mailers, advertisers and social sites add to a link. None of them is a setting."""

import re
from difflib import get_close_matches

from ..views.view import ALL_PARAMETERS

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
