import pytest

from gprmap.core.errors import InputError
from gprmap.inputs.lines.picks import read_picks


def read(folder, text):
    (folder / "Picks.csv").write_text(text)
    return read_picks([folder / "Picks.csv"], ["LINE01", "002"])


def test_no_file_gives_no_picks():
    picks, path = read_picks([], ["LINE01"])
    assert (list(picks)[:4], len(picks), path) == (["line", "layer", "distance_m", "twt_ns"], 0, None)


def test_picks_are_sorted_and_use_the_surveys_line_names(tmp_path):
    picks, path = read(tmp_path, "Line;Layer;Distance (ft);TWT\nline01;2;10;40,5\n2;1;0;20\nLINE01;1;5;\n")
    assert picks.to_numpy()[:, :4].tolist() == [["002", 1, 0, 20], ["LINE01", 2, 3.048, 40.5]]
    assert (picks["layer"].dtype.kind, path.name) == ("i", "Picks.csv")


def test_every_bad_pick_is_listed(tmp_path):
    with pytest.raises(InputError) as caught:
        read(tmp_path, "line,layer,distance_m,twt_ns\nLINE1,1,0,20\n002,0,0,20\n002,1,5,20\n002,1,5,22\n")
    assert caught.value.problems == (
        'Picks.csv, row 2: line "LINE1" is not in the survey. Did you mean "LINE01"?',
        "Picks.csv, row 3: there is no layer 0. Count layers from 1 at the top.",
        "Picks.csv, row 5: row 4 picks another time at the same place. Delete one.",
    )
