"""A tiny drilled site whose truth is known, written as tables in any layout and read as a run reads them."""

import tomllib

import numpy as np
import openpyxl
import pytest

from gprmap import InputError
from gprmap.inputs.drilling import read_drilling
from gprmap.inputs.settings import Settings

HOLES = [
    {"hole": "A1", "x": 500000.5, "y": 4300010.25, "z": 101.5, "sand": 2.4, "end": 3.5},
    {"hole": "A2", "x": 500020.5, "y": 4300012.25, "z": 102.25, "sand": 1.8, "end": 3.25},
    {"hole": "B1", "x": 500010.5, "y": 4300030.25, "z": 100.75, "sand": 2.1, "end": 3.75},
]
BEDS = [
    hole | {"top": top, "bottom": bottom, "soil": soil, "thick": round(bottom - top, 6), "n": n}
    for hole in HOLES
    for n, top, bottom, soil in ((1, 0.0, hole["sand"], "sand"), (2, hole["sand"], hole["end"], "clay"))
]


def _sample(k, bed, depth):
    """A ring of 100 cm³, weighed in a tin. Every column follows from the water content and the dry density."""
    theta, rho, tin = 0.07 + 0.011 * k % 0.05 + 0.2 * (depth > 2.5), 1.62 - 0.017 * k, 20.37 + 0.61 * k
    dry, wet = 100 * rho, 100 * (rho + theta)
    return bed | {
        "depth": depth, "cm": round(100 * depth), "upper": depth - 0.1, "lower": depth + 0.1, "theta": theta,
        "vwc": 100 * theta, "rho": rho, "wet_rho": rho + theta, "w": 100 * theta / rho, "tin": tin, "number": 41 + k,
        "wet": wet, "dry": dry, "water": wet - dry, "wet_tin": wet + tin, "dry_tin": dry + tin,
        "of_wet": 100 * theta / (rho + theta), "ring": 43.2, "wet_ring": wet + 43.2, "dry_ring": dry + 43.2,
        "part_wet": 0.2 * wet + tin, "part_dry": 0.2 * dry + tin,
    }  # fmt: skip


SAMPLES = [_sample(3 * h + k, BEDS[2 * h + (k > 1)], d) for h in range(3) for k, d in enumerate((0.5, 1.5, 3.0))]


def table(header, pattern, rows):
    """`pattern` is a row, with expressions of a row's fields in braces."""
    lines = [eval(f"f{pattern!r}", {}, row) for row in rows]
    return "\n".join([header, *lines] if header else lines) + "\n"


TIDY = {
    "holes.csv": table("hole,x,y,elevation_m", "{hole},{x},{y},{z}", HOLES),
    "layers.csv": table("hole,top_m,bottom_m,soil", "{hole},{top},{bottom},{soil}", BEDS),
    "samples.csv": table("hole,depth_m,water_content", "{hole},{depth},{theta}", SAMPLES),
}


def write(folder, files):
    """The tidy tables, with `files` in their place or beside them. None removes one, and a dict is a workbook."""
    for name, content in (TIDY | files).items():
        (path := folder / name).parent.mkdir(exist_ok=True)
        if isinstance(content, dict):
            _workbook(content).save(path)
        elif content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
    return sorted(path for path in folder.rglob("*") if path.is_file())


def _workbook(sheets):
    """A cell that is ^ is merged with the one above."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet, rows = book.create_sheet(name), [line.split(",") for line in text.splitlines()]
        for cells in rows:
            sheet.append([_stored(cell) for cell in cells])
        for r, cells in enumerate(rows):
            for c, cell in enumerate(cells):
                below = [(*row, *[""] * len(cells))[c] for row in rows[r + 1 :]]
                if cell != "^" and (count := next((k for k, text in enumerate(below) if text != "^"), len(below))):
                    sheet.merge_cells(start_row=r + 1, end_row=r + 1 + count, start_column=c + 1, end_column=c + 1)
    return book


def _stored(cell):
    try:
        return float(cell)
    except ValueError:
        return cell if cell not in ("", "^") else None


def sound_drilling(files, toml=""):
    drilling = read_drilling(files, Settings.model_validate(tomllib.loads(toml)))
    if drilling.problems:
        raise InputError(*drilling.problems)
    return drilling


def assert_true_site(drilling):
    def assert_rows(frame, columns, truth, keys):
        frame = frame.sort_values(columns[:2])
        assert frame.hole.tolist() == [row["hole"] for row in truth]
        assert frame[columns[1:]].to_numpy() == pytest.approx(
            np.array([[row[k] for k in keys] for row in truth]), abs=1e-4
        )

    assert_rows(drilling.holes, ["hole", "x", "y", "elevation_m"], HOLES, ["x", "y", "z"])
    assert_rows(drilling.logs, ["hole", "top_m", "bottom_m"], BEDS, ["top", "bottom"])
    assert_rows(drilling.samples, ["hole", "depth_m", "water_content"], SAMPLES, ["depth", "theta"])
    assert all(bed["soil"] in soil for bed, soil in zip(BEDS, drilling.logs.soil, strict=True))
