"""A program that was written for a release keeps working. The records in stored/releases are never rewritten."""

import json
from pathlib import Path

import public_interface
import pytest
from public_interface import breaks

from gprmap.inputs.settings import Settings

RECORDS = Path(__file__).parent / "stored" / "releases"


@pytest.fixture(params=["46c82b4"])
def released(request):
    return json.loads((RECORDS / f"{request.param}.json").read_bytes())


def test_every_public_name_keeps_its_parameters(released):
    assert breaks(released["python"], public_interface.python_names()) == []


def test_every_command_keeps_its_arguments_and_flags(released):
    assert breaks(released["commands"], public_interface.commands()) == []


def test_every_setting_keeps_its_default_and_accepts_what_it_did(released):
    assert breaks(released["settings"], public_interface.settings(Settings)) == []


def test_every_output_keeps_its_name_and_its_fields(released, tmp_path):
    assert breaks(released["outputs"], public_interface.outputs(tmp_path)) == []


BEFORE = {"position": 0, "required": False, "default": "1", "accepts": ["a", "b"], "minimum": 0}


@pytest.mark.parametrize(
    ("now", "problem"),
    [
        ({}, "x is gone"),
        ({"x": BEFORE | {"position": 1}}, "x has moved"),
        ({"x": BEFORE | {"default": "2"}}, "x has another default"),
        ({"x": BEFORE | {"accepts": ["a", "c"]}}, "x no longer accepts b"),
        ({"x": BEFORE | {"minimum": 1}}, "x has a tighter minimum"),
        ({"x": BEFORE | {"maximum": 9}}, "x has a tighter maximum"),
        ({"x": BEFORE, "y": {"required": True}}, "y is now required"),
    ],
)
def test_each_kind_of_break_would_be_noticed(now, problem):
    assert breaks({"f": {"x": BEFORE}}, {"f": now}) == [f"f: {problem}"]
