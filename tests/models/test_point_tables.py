"""Points as spreadsheets and survey programs save them."""

import warnings

import numpy as np
import pytest

import gpuraster
from gpuraster._models._formats import _lines

POINTS = [(0.5, 0, -3), (1.5, 7, 2), (0, 1.25, 0)]
COLORS = [(255, 0, 0), (0, 200, 0), (0, 0, 9)]
PLAIN = "0.5 0 -3\n1.5 7 2\n0 1.25 0\n"


@pytest.fixture(params=["in Python", "by the kernel"])
def load(request, tmp_path, monkeypatch):
    if request.param == "by the kernel":
        monkeypatch.setattr(_lines, "LEAST_FOR_THE_KERNEL", 0)

    def load(text, name="a.csv"):
        (tmp_path / name).write_text(text)
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            mesh = gpuraster.load(tmp_path / name).meshes[0]
        return mesh, " ".join(str(each.message) for each in said)

    return load


SAME = {
    "semicolons and decimal commas": "x;y;z\n0,5;0;-3\n1,5;7;2\n0;1,25;0\n",
    "spaces and decimal commas": PLAIN.replace(".", ","),
    "tabs and decimal commas": PLAIN.replace(".", ",").replace(" ", "\t"),
    "quoted decimal commas": '"0,5",0,-3\n"1,5",7,2\n0,"1,25",0\n',
    "tabs that line up": "0.5\t\t0\t-3\n1.5\t7\t2\n0\t1.25\t\t0\n",
    "any mix of separators": "0.5, 0 -3;\n1.5, 7 2;\n0, 1.25 0;\n",
    "another order": "Z (m),X (m),Y (m)\n-3,0.5,0\n2,1.5,7\n0,0,1.25\n",
    "a surveyor's order": "Point,Northing,Easting,Elevation\n1,0,.5,-3\n2,7,1.5,2\n3,1.25,0,0\n",
    "a header in a comment": "//Y X Z\n0 0.5 -3\n7 1.5 2\n1.25 0 0\n",
    "quoted cells": '"x","y","z"\n"0.5","0","-3"\n"1.5","7","2"\n"0","1.25","0"\n',
    "names after": 'x,y,z,name\n0.5,0,-3,kerb\n1.5,7,2,"pole, #2"\n0,1.25,0,\n',
    "names before, and no header": "kerb 0.5 0 -3\npole 1.5 7 2\ntree 0 1.25 0\n",
    "a title and empty rows": "Site 4,,\n\nx,y,z\n0.5,0,-3\n,,\n1.5,7,2\n0,1.25,0\n,,\n",
    "counts of two scans": "1\n0.5 0 -3\n2\n1.5 7 2\n0 1.25 0\n",
}


@pytest.mark.parametrize("name", SAME)
def test_a_table_gives_its_points_without_a_word(load, name):
    mesh, said = load(SAME[name])
    assert (mesh.positions.tolist(), said) == (np.array(POINTS).tolist(), "")


@pytest.mark.parametrize("name", ["a.xyz", "a.pts", "a.txt", "a.csv", "a.tsv"])
def test_a_header_says_which_columns_are_colours(load, name):
    rows = "".join(f"{b} {g} {r} 7 {x} {y} {z}\n" for (x, y, z), (r, g, b) in zip(POINTS, COLORS))
    mesh, _ = load(f"blue green red class x y z\n{rows}", name)
    assert np.array_equal(mesh.positions, POINTS)
    assert np.array_equal(mesh._geometry.attributes["colors"].array[:, :3], COLORS)


def test_columns_with_other_names_are_not_taken_for_colours(load):
    mesh, _ = load("x,y,z,intensity,return,class\n0,0,0,200,1,2\n1,0,0,90,1,6\n")
    assert "colors" not in mesh._geometry.attributes


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("x,y,z,r,g,b\n0.5,0,-3,9,9,9\n,7,7,255,0,0\n1.5,7,2,9,9,9\n0,1.25,0,9,9,9\n", ",7,7,255"),
        ("0.5 0 -3 9 9 9\n7 7 255 0 0\n1.5 7 2 9 9 9\n0 1.25 0 9 9 9\n", "7 7 255"),
        ("x,y,z\nn/a,7,7\n" + PLAIN.replace(" ", ","), "n/a,7,7"),
        ("n/a 7 7\n" + PLAIN, "n/a 7 7"),
    ],
)
def test_a_row_that_lacks_a_coordinate_is_left_out_and_named(load, text, row):
    mesh, said = load(text)
    assert np.array_equal(mesh.positions, POINTS)
    assert f"leaving out 1 rows that lack a number, such as '{row}" in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x;y;z\n1.234,5;2.000,0;3,0\n", "digits grouped"),
        ('x,y,z\n"1,234.5",2,3\n', "digits grouped"),
        ("x,y,speed\n1,2,3\n", "names no column z"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(load, text, cause):
    with pytest.raises(gpuraster.FileError, match=cause):
        load(text)
