"""Read and write the link key `axes`, which holds the limits that plots have kept through edits.

Its text is a list such as "range:0.7:10,angle:-15:15". axes.py decides what goes into it.
"""

from ..model.units import Number, Zoom, short

# Each entry is a name, and a low and a high limit for each of its axes.
KeptLimits = tuple[tuple[str, tuple[float, ...]], ...]

_RANGE, _ANGLE, _ANY = Number(1e-12, 1e15), Number(-90, 90), Number(-1e15, 1e15)
_ENTRIES = {
    "range": Zoom((_RANGE,)),
    "angle": Zoom((_ANGLE,)),
    "elevation": Zoom((_ANGLE,)),
    "xz": Zoom((_ANY, _ANY)),
    "focal": Zoom((_ANGLE, _ANGLE)),
}


class KeptLimitsKind:
    """The kind of the `axes` setting."""

    allowed = (
        "a list such as range:0.7:10,angle:-15:15, with LOW:HIGH after range, angle or elevation "
        "and LOW:HIGH:LOW:HIGH after xz or focal"
    )

    def read(self, value: object) -> KeptLimits:
        text = self.write(value) if isinstance(value, tuple) else str(value)
        kept = {}
        for entry in filter(None, text.split(",")):
            name, _, numbers = entry.partition(":")
            if name not in _ENTRIES:
                raise ValueError
            limits = _ENTRIES[name].read(numbers.replace(":", ","))
            if isinstance(limits, str):
                raise ValueError
            kept[name] = limits
        return tuple((name, kept[name]) for name in _ENTRIES if name in kept)

    def write(self, value: KeptLimits) -> str:
        return ",".join(":".join([name, *map(short, limits)]) for name, limits in value)
