"""Positions: what a file says of its unit and its axes is used, or else asked about."""

import json
import pickle
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from nfdash import InputError
from nfdash.io.cells import AmbiguousFileError
from tests.support.file_writers import count, octave_text, saved, table, workbook
from tests.support.position_files import MM, M, read

ROWS = MM.tolist()
BARE = table("", *MM.T, separator=" ")


def ambiguity_error(content, **choices):
    with pytest.raises(AmbiguousFileError) as caught:
        read(content, **choices)
    assert "--" not in str(caught.value)
    return caught.value


def records(make, **beside):
    return json.dumps({"elements": [make(*row) for row in ROWS], **beside})


def xml(line, head="<array>"):
    lines = (line.format(n=n, x=x, y=y, z=z) for n, (x, y, z) in enumerate(ROWS, 1))
    return f'<?xml version="1.0"?>\n{head}\n' + "\n".join(lines) + "\n</array>"


def struct_array(**fields):
    rows = list(zip(*fields.values(), strict=True))
    return np.array(rows, dtype=[(name, object) for name in fields])


SAYS_MM = [
    "Capsule centres, measured in millimetres from the hub",
    "unit: mm",
    "UNITS = Millimeters",
    "Units are mm.",
    "length_unit=mm",
    "lengthUnit: 'mm'",
    "all values in mm, origin at the centre",
    "coordinates [mm] of 6 microphones",
    "Millimetres, seen from the front",
    "positions (mm): 6 elements",
    "converted from inches to mm",
    "positions in mm, cable lengths in m",
    "mm-wave panel with a pitch of 0.5 wavelengths; positions in mm",
    "Koordinaten in mm",
    "speed 343 m/s, positions/mm",
]
SAYS_NOTHING = [
    "mm-wave panel",
    "millimetre wave array, half wavelength spacing",
    "pitch 5 mm, a ring of radius 40mm",
    "pitch (mm): 5",
    "lambda = 0.02",
    "M = 6 microphones in a ring",
    "converted from mm",
    "Unit: 3",
    "scale: 1",
    "spherical array of 6 capsules",
    "steered to azimuth 30 deg and elevation 10 deg",
    "converted from spherical coordinates",
    "x to the right, z forward, y up",
    "Author: M. Smith",
    "date format dd/mm/yyyy",
    "a unit cell of a large-scale array",
]
IN_MM = {
    "comment after": BARE + "# in mm\n",
    "comment on a line": BARE.replace("\n", "  # mm\n", 1),
    "first of many comments": "% units: mm\n% rev 2\n% x y z\n" + BARE,
    "setting": "name,probe\nunit,mm\n" + table("x,y,z", *MM.T),
    "title": "Positions in millimetres from the hub\n\n" + table("x;y;z", *MM.T, separator=";"),
    "over three rows": "# unit: mm\n" + table("", *MM),
    "column of units": table("x,y,z,Units", *MM.T, ["mm"] * 6),
    "bare column of units": table("", *MM.T, ["mm"] * 6),
    "agreeing": "# unit: millimetres\n" + table("x_mm,y_mm,z_mm", *MM.T),
    "unknown heading": "# unit: mm\n" + table("ETRS-X,ETRS-Y,ETRS-Z", *MM.T),
    "script": f"units = 'mm'\npos = {ROWS}",
    "script comment": f"# in mm\npos = {ROWS}",
    "script remark": f"pos = {ROWS};  % [mm]",
    "octave": octave_text(MM) + "# name: unit\n# type: string\n# elements: 1\n# length: 2\nmm\n",
    "json key": json.dumps({"positions": ROWS, "lengthUnit": "mm"}),
    "json prose": json.dumps({"description": "capsules, in mm", "positions": ROWS}),
    "json beside": json.dumps({"meta": {"units": "mm"}, "positions": ROWS}),
    "json by quantity": json.dumps({"units": {"length": "mm", "angle": "deg"}, "positions": ROWS}),
    "json of each": json.dumps({"units": ["mm"] * 3, "positions": ROWS}),
    "json nearest": json.dumps({"unit": "m", "probe": {"unit": "mm", "pos": ROWS}}),
    "json of others": json.dumps(
        {"pos_mm": ROWS, "frequency": {"value": 3, "unit": "GHz"}, "focus": {"unit": "m"}}
    ),
    "json parent": json.dumps({"geometry_mm": dict(zip("xyz", MM.T.tolist(), strict=True))}),
    "json comment": "// in mm\n" + json.dumps({"positions": ROWS}),
    "json split": json.dumps({"columns": list("xyz"), "data": ROWS, "unit": "mm"}),
    "records": records(lambda x, y, z: {"z": z, "y": y, "x": x, "az": 0, "unit": "mm"}),
    "triples": records(lambda *p: {"normal": [0, 0, 1], "position": p}, units="mm"),
    "named triples": records(lambda *p: {"center_mm": p, "quaternion": [1, 0, 0, 0]}),
    "triples with units": records(lambda *p: {"location": {"value": p, "unit": "mm"}}),
    "nested axes": records(
        lambda x, y, z: {"normal": {"x": 0, "y": 0, "z": 1}, "pos": {"y": y, "x": x, "z": z}},
        unit="mm",
    ),
    "records by name": json.dumps(
        {"unit": "mm", "mics": {f"mic{n}": {"xyz": row} for n, row in enumerate(ROWS)}}
    ),
    "struct": saved(savemat, {"Trans": {"ElementPos": MM, "units": "mm", "name": "L7-4"}}),
    "struct array": saved(savemat, {"el": struct_array(position=MM, units=["mm"] * 6)}),
    "struct array of axes": saved(
        savemat, {"el": struct_array(x=MM[:, 0], y=MM[:, 1], z=MM[:, 2]), "unit": "mm"}
    ),
    "mat 4": saved(savemat, {"pos": MM, "unit": "mm"}, format="4"),
    "npz": saved(np.savez, positions=MM, unit="mm"),
    "sheet of notes": workbook([["x", "y", "z"], *ROWS], [["Made by", "us"], ["Units", "mm"]]),
    "xml attribute": xml('<pos Name="Point {n}" x=" {x}" y="{y}" z="{z}"/>', '<array unit="mm">'),
    "xml comment": xml('<mic z="{z}" x="{x}" y="{y}"/>', "<!-- in mm --><array>"),
    "xml children": xml("<el><x>{x}</x><y>{y}</y><z>{z}</z></el>", "<array><units>mm</units>"),
    "xml nested": xml(
        '<SPEAKER_{n} GAIN="0"><POSITION X="{x}" Y="{y}" Z="{z}"/></SPEAKER_{n}>',
        '<array xmlns="urn:a" units="mm">',
    ),
    "xml triples": xml('<position unit="mm">{x} {y} {z}</position>'),
    "xml in utf-16": xml('<p x="{x}" y="{y}" z="{z}" unit="mm"/>').encode("utf-16"),
    "east, north, up": table(
        "Name Number U(mm) N(mm) E(mm)", "abcdef", count(MM), *MM.T[::-1]
    ).replace(",", " "),
    "easting": table("Northing_mm,Easting_mm,Height_mm", *MM.T[[1, 0, 2]]),
    "east in a comment": "# Units are mm.\n# Stand East North Elev\n"
    + table("", [f"st{n}" for n in count(MM)], *MM.T, separator=" "),
    "joined": table("PosY (mm),PosX (mm),PosZ (mm)", *MM.T[[1, 0, 2]]),
    "with normals": table("x_mm,y_mm,z_mm,normal_x,normal_y", *MM.T, *MM.T[:2]),
}


@pytest.mark.parametrize("comment", SAYS_MM)
def test_a_comment_gives_the_unit(comment):
    for axes, separator, headed, more in product(
        (1, 2, 3), " ,\t", (False, True), ("", "# rev 2\n")
    ):
        heading = separator.join("xyz"[:axes]) if headed else ""
        content = f"# {comment}\n{more}" + table(heading, *MM.T[:axes], separator=separator)
        assert read(content).metres(1)[:, :axes] == pytest.approx(M[:, :axes]), content


@pytest.mark.parametrize("comment", SAYS_NOTHING)
def test_a_comment_on_something_else_changes_nothing(comment):
    positions = read(f"# {comment}\n{BARE}")
    assert positions.metres(1) == pytest.approx(MM)
    assert "as it names no unit" in positions.account


@pytest.mark.parametrize("form", IN_MM)
def test_the_unit_and_the_axes_are_found_in_any_container(form):
    assert read(IN_MM[form]).metres(1) == pytest.approx(M)


@pytest.mark.parametrize(
    ("content", "unit", "size"),
    [
        (BARE, "in", 0.0254),
        (BARE, "Inches", 0.0254),
        (BARE, "ft", 0.3048),
        (BARE, "µm", 1e-6),
        ("# unit: in\n" + BARE, None, 0.0254),
        ("# measured in inches\n" + BARE, None, 0.0254),
        ("# in units of lambda\n" + BARE, None, 2),
        (table("x (in),y (in),z (in)", *MM.T), None, 0.0254),
        (table("", *([f"{v} in" for v in axis] for axis in MM.T)), None, 0.0254),
        ("# unit: cm\n" + BARE, "mm", 0.001),
    ],
)
def test_other_units(content, unit, size):
    assert read(content, unit=unit).metres(2) == pytest.approx(MM * size)


@pytest.mark.parametrize(
    "content",
    [
        "# unit: mm\n# positions in cm\n" + BARE,
        "# unit: mm\n" + table("x_m,y_m,z_m", *MM.T),
        table("x,y,z,unit", *MM.T, ["mm"] * 5 + ["cm"]),
        records(lambda *p: {"position": p, "units": "cm"}, units="mm"),
        "# unit: furlong\n" + BARE,
        "# in units of 0.1 mm\n" + BARE,
        "# in half wavelengths\n" + BARE,
        "# units: lambda/2\n" + BARE,
        "# positions in pixels\n" + BARE,
        "# x y z, multiplied by 1000\n" + BARE,
        "# spacing in mm\n" + BARE,
        json.dumps({"positions": ROWS, "scale": 0.001}),
        saved(savemat, {"pos": MM, "units": "grid points"}),
    ],
    ids=lambda content: repr(content[:24]),
)
def test_a_unit_in_doubt_is_asked_for(content):
    error = ambiguity_error(content)
    assert (error.argument, "in" in error.options.units) == ("unit", True)
    assert read(content, unit="mm").metres(1) == pytest.approx(M)


ANGULAR = {
    "comment": "# azimuth (deg), elevation (deg), radius (m)\n" + BARE,
    "prose": "# Each line has the radius, then theta and phi\n# of a capsule\n" + BARE,
    "system": "# spherical coordinates\n" + BARE,
    "degrees": "# in degrees\n" + table("", *MM.T[:2]),
    "headings": table("r,theta,phi", *MM.T),
    "cylinder": table("rho,phi,z", *MM.T),
    "map": table("lat,lon,height", *MM.T),
    "cells": table("", [f"{v}°" for v in MM[:, 0]], MM[:, 1]),
    "key": json.dumps({"az_el_r": ROWS}),
    "key in degrees": json.dumps({"dirs_deg": ROWS}),
    "type": json.dumps({"positions": ROWS, "type": "spherical"}),
    "units": json.dumps({"positions": ROWS, "units": "degree, degree, metre"}),
    "list of names": json.dumps({"order": ["azimuth", "colatitude", "radius"], "points": ROWS}),
    "records": records(lambda a, e, r: {"Azimuth": a, "Elevation": e, "Radius": r}),
    "triples": records(lambda *p: {"position": p, "coordinates": "spherical"}),
    "variables": saved(np.savez, az=MM[:, 0], el=MM[:, 1], r=MM[:, 2]),
    "xml": xml('<speaker azimuth="{x}" elevation="{y}" distance="{z}"/>'),
}


@pytest.mark.parametrize("form", ANGULAR)
def test_angles_are_refused_with_what_to_give(form):
    with pytest.raises(InputError, match=r"like (an )?angle.*give x, y and z instead"):
        read(ANGULAR[form])


def test_angles_beside_x_y_and_z_are_left_alone():
    positions = read(table("azimuth,elevation,radius,x,y,z", *MM.T, *M.T))
    assert positions.xyz == pytest.approx(M)
    assert "not used: 'azimuth', 'elevation' and 'radius'" in positions.account


WIDE = np.column_stack([MM[:, 2] + 7, MM, MM[:, 0] * 0])


@pytest.mark.parametrize(
    ("content", "answer"),
    [
        (table("", *WIDE.T), "2,3,4"),
        (table("", *WIDE.T), (2, 3, 4)),
        (table("", *np.tile(WIDE, 4).T), "2, 3, 4"),
        (table("", *WIDE), "row:2,row:3,row:4"),
        (table("gain,a,b,c,d", *WIDE.T), "A,b,c"),
        (table("ETRS-X,ETRS-Y,ETRS-Z,RCU-X", *MM.T, MM[:, 1]), "1,2,3"),
        ("# columns: z x y\n# rev 2\n" + table("", *MM.T[[2, 0, 1]], separator=" "), "2,3,1"),
        ("# N E U\n# rev 2\n" + table("", *MM.T[[1, 0, 2]], separator=" "), "2,1,3"),
        (json.dumps({"zyx": MM[:, ::-1].tolist()}), "3,2,1"),
        (records(lambda *p: {"mu": p}), "mu.1,mu.2,mu.3"),
        (saved(savemat, {"Trans": {"ElementPos": WIDE, "Connector": MM[:, 0]}}), "2,3,4"),
        (saved(np.savez, a=WIDE[::-1], b=WIDE), "b:2,3,4"),
        (saved(np.savez, tx=MM[:, 0], ty=MM[:, 1], tz=MM[:, 2], tw=MM[:, 2]), "tx,ty,tz"),
        (pd.DataFrame(WIDE).to_csv(), "3,4,5"),
    ],
    ids=lambda value: repr(value[:16]),
)
def test_columns_in_doubt_are_asked_for(content, answer):
    assert ambiguity_error(content).argument == "column"
    positions = read(content, column=answer)
    assert positions.xyz == pytest.approx(MM)
    assert set(positions.axes) <= set(positions.options.axes)


def test_an_axis_may_be_left_at_zero_and_a_wrong_choice_is_named():
    content = table("", *WIDE.T)
    assert read(content, column="2,,4").xyz == pytest.approx(MM * [1, 0, 1])
    assert "no column '9'" in str(ambiguity_error(content, column="1,2,9"))
    assert "chosen for two axes" in str(ambiguity_error(content, column="1,2,2"))
    assert "4 columns were chosen" in str(ambiguity_error(content, column="1,2,3,4"))


def test_an_ambiguity_error_keeps_its_options_when_pickled():
    error = pickle.loads(pickle.dumps(ambiguity_error(table("", *WIDE.T))))
    assert list(error.options.axes) == ["1", "2", "3", "4", "5"]


def test_a_unit_is_found_among_more_comments_than_are_read():
    positions = read("".join(f"# note {n}\n" for n in range(400)) + "# unit: mm\n" + BARE)
    assert positions.metres(1) == pytest.approx(M)
    assert "only 300 of its comments and keys were read" in positions.account


def test_a_thinned_array_keeps_its_elements_numbers():
    positions = read(table("name,x,y,z", [f"HH{n}" for n in (0, 1, 2, 11, 14, 12)], *MM.T))
    assert positions.xyz == pytest.approx(MM[[0, 1, 2, 3, 5, 4]])
    assert "the numbers in 'name' have gaps" in positions.account


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (xml('<p x="&a;" y="{y}"/>', '<!DOCTYPE array [<!ENTITY a "1">]><array>'), "entities"),
        (xml("<p>&a;</p>", '<!DOCTYPE array [<!ENTITY a SYSTEM "a.txt">]><array>'), "entities"),
        (xml('<p x="{x}" y="{y}">'), "not valid XML: mismatched tag: line 9"),
        (xml('<p x="{x}" y="{y}"/>').replace("70.0", "far"), "row 4 holds 'far'"),
        ("<a>" * 5000 + "</a>" * 5000, "nested too deeply"),
    ],
    ids=["entity", "outside entity", "unclosed", "text", "deep"],
)
def test_bad_xml_names_the_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_the_command_line_names_the_flag_that_settles_an_ambiguity(
    nfdash_command, cli_json, tmp_path
):
    (path := tmp_path / "wide.csv").write_text(table("", *WIDE.T))
    flags = ("metrics", "--array", f"file:{path}", "--frequency", "1GHz", "--focus-range", "1RD")
    code, _, message = nfdash_command(*flags)
    assert (code, "such as 1,2,3 (with --array-column)" in message) == (2, True)
    scenario = cli_json(*flags, "--array-column", "2,3,4", "--array-unit", "in")["scenario"]
    radius = np.linalg.norm(MM - MM.mean(axis=0), axis=1).max() * 0.0254
    assert scenario["focus_range_m"] == pytest.approx(2 * (2 * radius) ** 2 / 0.299792458)
