"""Every choice that the importer offers works, and gives the right values."""

import re
import shlex

import numpy as np
import pytest
from scipy.io import savemat

from nfdash import Scenario
from nfdash.io.cells import AmbiguousFileError
from tests.support import position_files
from tests.support.codebooks import BLOCKS, BOOK, DEGREES, SIZES, numbered
from tests.support.file_writers import saved, table, workbook
from tests.support.weight_files import read

A, B, _ = SIZES
PHASES, CODES = DEGREES[0], np.array([0, 3, 6, 1, 4])


def polar(sizes, degrees):
    return sizes * np.exp(1j * np.radians(degrees))


def by_unit(first, second=None):
    """Return what each unit makes of a column, or of a pair of columns."""
    scales = {
        "amplitude": first,
        "db": 10 ** (first / 20),
        "attenuation": 10 ** (-abs(first) / 20),
        "power": np.sqrt(abs(first)),
    }
    phases = first if second is None else second
    angles = {"degrees": phases, "radians": np.degrees(phases)}
    angles |= {f"code:{bits}": phases * 360 / 2**bits for bits in range(1, 17)}
    if second is None:
        return scales | {unit: polar(1, angle) for unit, angle in angles.items()}
    pairs = {f"{s}-{a}": polar(scales[s], angles[a]) for s in scales for a in angles}
    alone = {unit: polar(first, angle) for unit, angle in angles.items()}
    return scales | pairs | alone | {"real-imaginary": first + 1j * second}


def by_beam(book):
    rows = {f"row:{n}": beam for n, beam in enumerate(book, 1)}
    return rows | {f"column:{n}": beam for n, beam in enumerate(book.T, 1)}


def offers(question):
    """Return every answer that the message lists, and every unit that the dialog would list."""
    answers = [answer.strip("'") for answer in question.answers if "BITS" not in answer]
    if question.argument == "beam":
        ranges = (re.fullmatch(r"(\w+):1 to \w+:(\d+)", answer).groups() for answer in answers)
        return [f"{along}:{n + 1}" for along, last in ranges for n in range(int(last))]
    return [*answers, *question.options.units] if question.argument == "unit" else answers


def scaled(values):
    return values / abs(values).max()


WEIGHTS = {
    "two columns": (table("taylor,hamming", A, B), {"taylor": A, "hamming": B}),
    "two variables": (saved(savemat, {"a": A, "b": B}), {"a": A, "b": B}),
    "two sheets": (workbook([list(A)], [list(B)]), {"Sheet1": A, "Sheet2": B}),
    "unknown heading": (table("Drive", A), by_unit(A)),
    "unknown heading, signed": (table("Drive", A - 0.5), by_unit(A - 0.5)),
    "unknown heading, wide": (table("Drive", DEGREES[1]), by_unit(DEGREES[1])),
    "levels": (table("", -9 * A), by_unit(-9 * A)),
    "steps": (table("", 45 * CODES - 90), by_unit(45 * CODES - 90)),
    "codes": (table("phase_code", CODES), by_unit(CODES)),
    "paired codes": (table("amplitude,phase_code", A, CODES), by_unit(A, CODES)),
    "small phases": (table("amplitude,phase", A, B), by_unit(A, B)),
    "unknown partner": (table("amplitude,psi", A, PHASES), by_unit(A, PHASES)),
    "lone imaginary": (table("w,w_imag", A, B), by_unit(A, B)),
    "disagreement": ("# unit: linear\n" + table("n,gain_db", range(5), -A), by_unit(-A)),
    "matrix": (saved(np.save, np.vstack([BOOK, BOOK])), by_beam(np.vstack([BOOK, BOOK]))),
    "blocks": (BLOCKS["labelled"], by_beam(BOOK)),
    "channels": (
        table(f"steer,{numbered('phase_ch{}')},gain", [-9, 0, 9], *DEGREES.T, [1] * 3),
        by_beam(polar(1, DEGREES)),
    ),
    "numbered": (
        table("amplitude," + numbered("phase{}", 3), A, *DEGREES),
        by_beam(polar(A, DEGREES).T),
    ),
}


@pytest.mark.parametrize("name", WEIGHTS)
def test_every_choice_for_weights_works(name):
    content, expected = WEIGHTS[name]
    use = "taper" if name.startswith("two ") else "feed"
    choices = {"use": use, "scenario": Scenario(5)}
    with pytest.raises(AmbiguousFileError) as caught:
        read(content, **choices)
    assert offers(caught.value)
    for answer in offers(caught.value):
        imported = read(content, **choices, **{caught.value.argument: answer})
        assert scaled(imported.values) == pytest.approx(scaled(expected[answer])), answer


METRES = {"m": 1, "cm": 0.01, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "ft": 0.3048, "wavelengths": 2}
MM = position_files.MM
POSITIONS = {
    "unknown unit": (table("x (cubits),y (cubits),z (cubits)", *MM.T), METRES),
    "mixed": (table("x (mm),y (λ),z (mm)", *MM.T), METRES),
    "two units": ("# in cm\n" + table("x_mm,y_mm,z_mm", *MM.T), METRES),
    "two variables": (saved(savemat, {"a": MM, "b": 2 * MM}), {"a": 1, "b": 2}),
}


@pytest.mark.parametrize("name", POSITIONS)
def test_every_choice_for_positions_works(name):
    content, factors = POSITIONS[name]
    with pytest.raises(AmbiguousFileError) as caught:
        position_files.read(content)
    assert set(offers(caught.value)) == set(factors)
    for answer, factor in factors.items():
        imported = position_files.read(content, **{caught.value.argument: answer})
        assert imported.metres(2) == pytest.approx(MM * factor)


def flags_in(message):
    return shlex.split(" ".join(re.findall(r"--[a-z-]+(?:=\S+| \d+)", message)))


@pytest.mark.parametrize(
    ("content", "expected"),
    [(table("", A), A), (table("", *np.outer(A, B).T), np.outer(A, B).ravel())],
    ids=["list", "matrix"],
)
def test_the_offered_size_fits_the_file(nfdash_command, cli_json, tmp_path, content, expected):
    (path := tmp_path / "w.csv").write_text(content)
    command = ("metrics", "--focus-range", "1m", "--taper", f"file:{path}")
    code, _, message = nfdash_command(*command)
    assert code == 2
    (taper,) = cli_json(*command, *flags_in(message))["tapers"]
    assert taper["weights"] == pytest.approx(scaled(expected), abs=1e-6)


@pytest.mark.parametrize("name", ["blocks", "channels"])
def test_a_codebook_is_offered_no_other_size(nfdash_command, tmp_path, name):
    (path := tmp_path / "book.csv").write_text(WEIGHTS[name][0])
    code, _, message = nfdash_command("metrics", "--taper", f"feed:{path}")
    assert (code, re.findall("--[a-z]+", message)) == (2, ["--beam"])


def test_the_offered_facing_gives_the_beam_of_a_line_along_x(nfdash_command, cli_json, tmp_path):
    depths = np.array([-2, -5.5, -9.1, -12, -16.4])
    (upright := tmp_path / "z.csv").write_text(table("", 0 * depths, 0 * depths, depths))
    (level := tmp_path / "x.csv").write_text(table("", depths))
    command = ("metrics", "--wave-speed", "water", "--frequency", "200Hz", "--focus-range", "120m")
    command += ("--focus-angle", 15, "--taper", "uniform", "--array")
    (notice,) = (n for n in cli_json(*command, f"file:{upright}")["notices"] if "end-on" in n)
    turned = cli_json(*command, f"file:{upright}", *flags_in(notice))
    assert not any("end-on" in text for text in turned["notices"])
    expected = cli_json(*command, f"file:{level}")["tapers"][0]["metrics"]
    assert turned["tapers"][0]["metrics"] == pytest.approx(expected)


def test_each_feeds_notice_carries_its_own_move(nfdash_command, tmp_path):
    angles, command = {"left": -20, "right": 35}, ["metrics", "--elements", 16]
    for name, angle in angles.items():
        phases = -180 * np.arange(16) * np.sin(np.radians(angle))
        (tmp_path / f"{name}.csv").write_text(table("phase (deg)", phases))
        command += ["--taper", f"feed:{tmp_path / name}.csv"]
    _, out, _ = nfdash_command(*command, "--focus-range", "5RD")
    lines = [line for line in out.splitlines() if "Move the focus there" in line]
    moves = {name: flags_in(line) for line in lines for name in angles if name in line}
    assert (len(lines), set(moves)) == (2, set(angles))
    for name, flags in moves.items():
        assert float(flags[0].removeprefix("--focus-angle=")) == pytest.approx(
            angles[name], abs=0.1
        )
        _, after, _ = nfdash_command(*command, *flags)
        assert not any(name in line and "Move the focus" in line for line in after.splitlines())
