"""Interpreting a simulated line that has no logs."""

import geopandas as gpd
import numpy as np
import pytest
from asking import ask, edit_horizon, horizons, levels, preview, undo
from bare_lines import reflector_ns, topp, write_line
from hypothesis import given, settings
from hypothesis import strategies as st

import gprmap
from gprmap import InputError

MEASURED = "[ground]\nvelocity_m_ns = 0.1\nvelocity_sd_m_ns = 0.005\nhyperbolas = false\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "survey.toml").write_text(MEASURED)
    return write_line(tmp_path, 0.1, stones=[])


def draw(folder, horizon, *points):
    return edit_horizon("draw_stretch", folder, line="L1", horizon=horizon, points=points)


def by_title(folder):
    return {horizon["title"]: horizon for horizon in horizons(folder, "L1")}


@pytest.mark.usefixtures("blank_figures")
def test_a_horizon_that_is_drawn_above_the_automatic_one_becomes_the_first_layer(folder):
    edit_horizon("add_horizon", folder, name="Topsoil base")
    draw(folder, "Topsoil base", [2, 20], [10, 24], [14, 20])
    drawn = by_title(folder)
    assert list(drawn) == ["Topsoil base", "Horizon 1"]
    assert levels(drawn["Topsoil base"], [1, 6, 10, 13, 15]) == pytest.approx([np.nan, 22, 24, 21, np.nan], nan_ok=True)
    assert levels(drawn["Horizon 1"], 15) == pytest.approx(reflector_ns(15, 0.1), abs=0.8)

    view, results = preview(folder, "L1"), gprmap.run(folder)
    stations = gpd.read_file(results.folder / "survey.gpkg", layer="stations").query("distance_m == 10")
    assert stations.horizon.tolist() == [layer["horizon"] for layer in results.summary["layers"]] == list(drawn)
    assert stations.bottom_m.iloc[0] == pytest.approx(np.sqrt(2.4**2 - 0.36**2) / 2, abs=0.005)  # √((vt)² − s²) / 2
    assert [levels(horizon, 10) for horizon in view["horizons"]] == pytest.approx(stations.bottom_m.tolist(), abs=0.005)
    assert view["values"][200, 10] == pytest.approx(topp(0.1), abs=1e-4)
    (folder / "survey.toml").write_bytes((results.folder / "settings.toml").read_bytes())
    assert list(by_title(folder)) == list(drawn)


def test_a_horizon_is_renamed_with_its_picks_and_stays_deleted(folder):
    draw(folder, 1, [2, 44], [4, 44])
    edit_horizon("rename_horizon", folder, horizon="Horizon 1", name="基岩, top")
    assert levels(by_title(folder)["基岩, top"], [3, 15]) == pytest.approx([44, reflector_ns(15, 0.1)], abs=0.8)
    for name, why in (("基岩,  TOP", "already"), ("2", "letter"), ("Water_table", "water table")):
        with pytest.raises(InputError, match=why):
            edit_horizon("add_horizon", folder, name=name)
    edit_horizon("delete_horizon", folder, horizon="基岩, top")
    assert [(horizon["kind"], horizon["points"]) for horizon in horizons(folder, "L1")] == [("none", [])]


def test_an_erased_stretch_is_gone_until_a_seed_tracks_it_again(folder):
    at_m = np.array([3, 6, 8, 10, 14.5, 17])
    edit_horizon("erase_stretch", folder, line="L1", horizon=1, ends_m=[15, 5])
    assert np.isnan(levels(horizons(folder, "L1")[0], at_m)).tolist() == [False, True, True, True, True, False]
    edit_horizon(
        "add_seeds", folder, horizon="Horizon 1", seeds=[["L1", at, reflector_ns(at, 0.1)] for at in (7.5, 11)]
    )
    tracked_ns = levels(horizons(folder, "L1")[0], at_m)
    assert np.isnan(tracked_ns).tolist() == [False, True, False, False, True, False]
    assert tracked_ns[2:4] == pytest.approx(reflector_ns(at_m[2:4], 0.1), abs=0.8)
    edit_horizon("remove_pick", folder, line="L1", horizon="Horizon 1", at_m=14.0)
    assert np.isfinite(levels(horizons(folder, "L1")[0], at_m)).all()


def test_clicks_from_point_to_point_make_one_line_whose_corners_can_be_moved_and_removed(folder):
    def drawn():
        return ask("describe_line", folder, line="L1")["picks"][0]["drawn"]

    draw(folder, 1, [2, 30], [5, 33])
    draw(folder, "Horizon 1", [5, 33], [9, 30])
    assert drawn() == [[[2, 30], [5, 33]], [[5, 33], [9, 30]]]
    edit_horizon("move_pick", folder, line="L1", horizon="Horizon 1", at_m=5, to=[12, 35])
    assert drawn() == [[[2, 30], [8.99, 35]], [[8.99, 35], [9, 30]]]
    edit_horizon("remove_pick", folder, line="L1", horizon="Horizon 1", at_m=8.99)
    assert drawn() == [[[2, 30], [9, 30]]]


@pytest.mark.parametrize(
    ("rows", "toml", "why"),
    [
        ("L1,1,18,50", "[lines.L1]\ntrim_m = [0, 10]", "That part of the line is trimmed off."),
        ("L1,1,5,50", "[horizons.Rock]\nreflector_ns = 48", "give one of those names"),
        (
            "L1,A,5,40\nL1,A,15,40\nL1,B,5,30\nL1,B,7,30\nL1,B,15,41",
            "[horizons.A]\n[horizons.B]",
            "touches another horizon",
        ),
    ],
)
def test_a_pick_that_is_not_followed_is_named_with_the_reason(folder, rows, toml, why):
    (folder / "picks.csv").write_text(f"line,layer,distance_m,twt_ns\n{rows}\n")
    (folder / "survey.toml").write_text(MEASURED + toml)
    view = preview(folder, "L1")
    assert len(view["overruled"]) == 1
    assert why in view["notes"][0]


def test_a_named_horizon_does_not_jump_to_another_reflector(folder):
    (folder / "survey.toml").write_text(MEASURED + "[horizons.Clay]\nreflector_ns = 25")
    assert by_title(folder)["Clay"]["points"] == []
    assert 'no reflector is near the 25 ns of the horizon "Clay"' in preview(folder, "L1")["notes"][0]


def test_a_users_own_table_of_picks_is_kept_beside_the_new_one(folder):
    (folder / "picks.csv").write_text("Line;Layer;Distance (m);TWT (ns);Note\nL1;1;10;48;mine\n")
    edit_horizon("add_seeds", folder, horizon=1, seeds=[["L1", 3, 45]])
    rows = (folder / "picks.csv").read_text(encoding="utf-8-sig").splitlines()
    assert rows == ["line,layer,distance_m,twt_ns", "L1,Horizon 1,3,45", "L1,Horizon 1,10,48"]
    assert "mine" in (folder / "picks.csv.kept1").read_text()


POINTS = st.tuples(st.sampled_from([-1, 0, 2, 2.01, 2.05, 5, 9.5, 30]), st.sampled_from([-3, 20, 21.5, 40]))
EDITS = st.one_of(
    st.tuples(st.just("add_seeds"), POINTS.map(lambda point: {"seeds": [["L1", *point]]})),
    st.tuples(st.just("draw_stretch"), st.lists(POINTS, min_size=2, max_size=4).map(lambda points: {"points": points})),
    st.tuples(
        st.just("erase_stretch"), st.tuples(POINTS, POINTS).map(lambda ends: {"ends_m": [end[0] for end in ends]})
    ),
    st.tuples(st.just("move_pick"), st.tuples(POINTS, POINTS).map(lambda ends: {"at_m": ends[0][0], "to": ends[1]})),
    st.tuples(st.just("remove_pick"), POINTS.map(lambda point: {"at_m": point[0]})),
)


@pytest.fixture(scope="module")
def named(tmp_path_factory):
    folder = write_line(tmp_path_factory.mktemp("named"), 0.1, stones=[])
    (folder / "survey.toml").write_text("[horizons.A]")
    return folder


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.lists(EDITS, min_size=3, max_size=7))
def test_any_edits_leave_a_sound_file_and_are_all_undone(named, edits):
    made, refusals = [], []
    for method, params in edits:
        try:
            made.append(
                ask(method, named, horizon="A", shown=[], **params, **{"line": "L1"} if method != "add_seeds" else {})
            )
        except InputError as error:
            refusals.append(str(error))
        assert ask("describe_line", named, line="L1")["problems"] == []
    assert all(refusal.startswith("Nothing was") for refusal in refusals)
    for edit in made[::-1]:
        undo(named, edit)
    assert not (named / "picks.csv").exists()
