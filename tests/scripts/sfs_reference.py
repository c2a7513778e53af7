"""Write tests/data/reference-sound.json with sfs-python, which the tests themselves do not need.

    pip install sfs && python -m tests.scripts.sfs_reference

It uses nothing of nfdash: a line of monopoles in air, at sfs's own speed of sound, is driven with
sfs's delays for a focused source and a Hamming window.
"""

import json
from pathlib import Path

import numpy as np
import sfs

ELEMENTS, PITCH_M, FOCUS_M, FOCUS_DEG, CARRIER_HZ = 24, 0.04, 1.2, 20.0, 4000.0
PLACES = [(20, 0.6), (20, 0.9), (20, 2.5), (20, 6), (14, 1.2), (24, 1.2), (35, 1.2), (-30, 3)]


def point(angle_deg, range_m):
    return range_m * np.array([np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg)), 0])


def main():
    array = sfs.array.linear(ELEMENTS, PITCH_M, orientation=[0, 1, 0])
    order = np.argsort(array.x[:, 0])
    positions, normals = array.x[order], array.n[order]
    focus = point(FOCUS_DEG, FOCUS_M)
    delays_s, *_ = sfs.td.wfs.focused_25d(positions, normals, focus, [0, 1, 0])

    def pressure(point, frequency_hz):
        omega = 2 * np.pi * frequency_hz
        drives = np.hamming(ELEMENTS) * np.exp(-1j * omega * delays_s)
        fields = [sfs.fd.source.point(omega, position, point) for position in positions]
        return abs(drives @ np.array(fields))

    at_focus = pressure(focus, CARRIER_HZ)
    levels = {
        str(hertz): [20 * np.log10(pressure(point(*p), hertz) / at_focus) for p in PLACES]
        for hertz in (2000, 4000, 6000)
    }
    data = {
        "source": f"sfs-python {sfs.__version__}, by tests/scripts/sfs_reference.py",
        "speed_m_s": sfs.default.c,
        "elements": ELEMENTS,
        "pitch_m": PITCH_M,
        "focus_range_m": FOCUS_M,
        "focus_angle_deg": FOCUS_DEG,
        "carrier_hz": CARRIER_HZ,
        "delays_s": (delays_s - delays_s.min()).tolist(),
        "places": PLACES,
        "levels_db": levels,
    }
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in data.items())
    path = Path(__file__).parents[1] / "data" / "reference-sound.json"
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
