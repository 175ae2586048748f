"""From the words of the logs to the layers of a site."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gprmap.inputs.holes.layer_samples import layer_of_samples, summarise_layer
from gprmap.inputs.soils.correlation import correlate_logs
from gprmap.inputs.text.soil_descriptions import main_soil, soil_key

SAND_M = 2.2 + 0.5 * np.sin(np.arange(20) * 1.3)


def correlated(logs, samples=(), grouping=None):
    """Holes 10 m apart on a line, and a last one with no log. A log is descriptions and bottoms."""
    rows = [
        (hole, top_m, bottom_m, soil_key(text), text)
        for hole, log in enumerate(logs)
        for top_m, (text, bottom_m) in zip([0, *(bed[1] for bed in log)], log, strict=False)
    ]
    count = len(logs) + 1
    return correlate_logs(
        pd.DataFrame(rows, columns=["hole", "top_m", "bottom_m", "soil", "description"]),
        [f"H{k}" for k in range(count)],
        np.column_stack([10.0 * np.arange(count), np.zeros(count)]),
        pd.DataFrame(samples, columns=["hole", "depth_m"]),
        {soil_key(text): name for text, name in (grouping or {}).items()},
    )


def site(change=lambda hole, sand_m: None):
    """Sand on clay in 20 holes, but for the logs that `change` gives."""
    return [change(hole, sand_m) or [("sand", sand_m), ("clay", 4)] for hole, sand_m in enumerate(SAND_M)]


def assert_sand_on_clay(correlation):
    assert correlation.strata.soils == ("sand", "clay")
    assert correlation.strata.bottom_m[:20, 0] == pytest.approx(SAND_M)


@pytest.mark.parametrize(
    ("soil", "descriptions"),
    [
        ("sand", "Medium dense brown clayey fine to coarse SAND with CLAY pockets. Gravel is flint|silty sand|"
         "sand and gravel|clay-rich sand|trace clay, sand|SAND, SOME SILT|Poorly graded (SP-SM)|SM|403|siFSa|"
         "SAND (possible fill)|fS, u|"
         "Feinsand, schwach tonig|Arena limo arcillosa|Песок мелкий с прослоями глины|"
         "含砾中砂|粉细砂夹黏土|シルト質砂"),
        ("clay", "Firm mottled with grey sandy CLAY|clay, some sand|sand-rich clay|CL|203|Ton, sandig|"
         "Arcilla arenosa con gravas|Глина песчанистая|砂质黏土|粉质粘土，含砾石|jíl písčitý"),
        ("topsoil", "Brown sandy CLAY (TOPSOIL)|sandy top soil|Mutterboden|Tierra vegetal|耕土|"
         "Почвенно-растительный слой"),
        ("fill", "MADE GROUND: sandy GRAVEL|clay fill|mudstone spoil|Auffüllung, Sand|Relleno|Насыпной грунт|杂填土"),
        ("loam", "sandy clay loam|Geschiebelehm|Суглинок лёссовидный"),
        ("sandstone", "weak red SANDSTONE|Sandstein|Песчаник|Arenisca|泥质砂岩"),
        ("laterite", "Stiff red LATERITE with roots|laterite, red|red laterite"),
    ],
)  # fmt: skip
def test_a_beds_main_soil_is_found_in_its_description(soil, descriptions):
    assert {text: main_soil(text).name for text in descriptions.split("|")} == dict.fromkeys(
        descriptions.split("|"), soil
    )


def test_a_layer_that_a_hole_lacks_has_no_thickness_there():
    strata = correlated([[("sand", 1), ("silt", 2), ("clay", 4)], [("sand", 1.5), ("clay", 3)]]).strata
    assert strata.soils == ("sand", "silt", "clay")
    assert strata.thickness_m[1].tolist() == [1.5, 0, 1.5]
    assert np.isnan(strata.bottom_m[2]).all()


def test_a_soil_may_occur_twice_and_rows_of_one_soil_are_one_layer():
    strata = correlated([[("sand", 1), ("sand", 1.4), ("clay", 2), ("sand", 4)], [("clay", 1), ("sand", 3)]]).strata
    assert strata.soils == ("sand", "clay", "sand")
    assert strata.bottom_m[:2].tolist() == [[1.4, 2, 4], [0, 1, 3]]


def test_no_one_log_need_show_every_layer():
    logs = [[("loess", 1), ("sand", 2)], [("sand", 1), ("clay", 2)]]
    assert correlated(logs).strata.soils == ("loess", "sand", "clay")


def test_the_end_of_a_short_hole_is_not_an_interface():
    assert np.isnan(correlated([[("sand", 2), ("clay", 4)], [("sand", 1)]]).strata.interface_m[1]).all()


def test_one_deeper_hole_does_not_rob_the_others_of_the_interface_that_they_stopped_on():
    strata = correlated([[("sand", 2), ("clay", 4)], [("sand", 1.9)], [("sand", 2.3)]]).strata
    assert strata.soils == ("sand", "clay")
    assert strata.interface_m[:3, 0].tolist() == [2, 1.9, 2.3]


def test_a_hole_sampled_only_near_the_top_is_not_taken_for_drier():
    depth_m = np.r_[np.tile([0.25, 0.75, 1.25, 1.75], 30), 0.25]
    samples = pd.DataFrame({"hole": np.arange(121) // 4, "depth_m": depth_m, "water_content": 0.1 + 0.05 * depth_m})
    assert summarise_layer(samples, np.full((31, 1), 2.0), 0).water.mean == pytest.approx(0.15, abs=0.001)


ODDITIES = {
    "a thin band in every hole": lambda h, m: [("sand", 1), ("silt", 1.1), ("sand", m), ("clay", 4)],
    "bands of the layer below": lambda h, m: h % 2 and [("sand", 1), ("clay band", 1.15), ("sand", m), ("clay", 4)],
    "partings of the layer above": lambda h, m: h % 3 and [("sand", m), ("clay", 3.2), ("sand", 3.3), ("clay", 4)],
    "thick lenses far apart": lambda h, m: h % 5 == 0 and [("sand", 0.6), ("clay", 1.3), ("sand", m), ("clay", 4)],
    "gravel on the clay in two holes": lambda h, m: h in (3, 4) and [("sand", m - 0.5), ("gravel", m), ("clay", 4)],
    "one hole's fill": lambda h, m: h == 7 and [("MADE GROUND", 1.2), ("sand", m), ("clay", 4)],
    "thin topsoil everywhere": lambda h, m: [("topsoil", 0.2), ("sand", m), ("clay", 4)],
    "one hole far deeper": lambda h, m: h == 2 and [("sand", m), ("clay", 4), ("sand", 14), ("clay", 25), ("coal", 26)],
    "silt for clay in one hole": lambda h, m: h == 9 and [("sand", m), ("silt", 4)],
    "silt for clay by turns": lambda h, m: h % 5 in (1, 3) and [("sand", m), ("clayey SILT", 4)],
    "three names by turns": lambda h, m: [("sand", m), (("clay", "silt", "loam", "clay", "loess")[h % 5], 4)],
    "no core in half the holes": lambda h, m: h % 2 and [("sand", 0.5), ("No recovery", 1), ("sand", m), ("clay", 4)],
    "a name that is not known": lambda h, m: h == 5 and [("dune deposit", m), ("clay", 4)],
    "a slip of the pen": lambda h, m: h == 5 and [("snad", m), ("clay", 4)],
    "coarse over fine in one hole": lambda h, m: h == 5 and [("coarse sand", 1), ("fine sand", m), ("clay", 4)],
}


@pytest.mark.parametrize("name", ODDITIES)
def test_what_cannot_be_followed_makes_no_layer_and_moves_no_interface(name):
    correlation = correlated(site(ODDITIES[name]))
    if name == "one hole far deeper":  # it does show what lies under the clay
        assert correlation.strata.soils == ("sand", "clay", "sand")
        assert correlation.beds.layer[correlation.beds.hole == 2].tolist() == [0, 1, 2, -1, -1]
    else:
        assert_sand_on_clay(correlation)


def test_a_slip_of_the_pen_is_pointed_out_and_salt_is_not_silt():
    assert correlated(site(ODDITIES["a slip of the pen"])).warnings == (
        'logs: "snad" is not a known soil. Did you mean "sand"?',
    )
    assert correlated([[("silt", 1), ("salt", 2)]] * 4).strata.soils == ("silt", "salt")


def test_other_names_for_a_layer_join_it_even_where_they_share_a_hole_with_the_usual_one():
    odd = {1: [("cover", 1), ("sand", SAND_M[1]), ("clay", 4)], 6: [("cover", SAND_M[6]), ("clay", 4)]}
    odd[12] = [("cover", SAND_M[12]), ("marl", 4)]
    correlation = correlated(site(lambda hole, _: odd.get(hole)))
    assert_sand_on_clay(correlation)
    assert not correlation.beds.is_lens.any()


def test_a_log_with_no_known_name_is_placed_by_its_depths():
    correlation = correlated(site(lambda hole, m: hole == 3 and [("turf", 0.1), ("dune", m), ("hardpan", 4)]))
    assert_sand_on_clay(correlation)


def test_a_hole_that_ends_in_a_lens_or_in_fill_shows_no_interface():
    odd = {4: [("sand", 0.9), ("gravel", 1.1)], 9: [("fill", 0.4)]}
    correlation = correlated(site(lambda hole, _: odd.get(hole)))
    assert correlation.strata.soils == ("sand", "clay")
    assert np.isnan(correlation.strata.interface_m[[4, 9]]).all()
    assert correlation.warnings[0].startswith("H9: its log shows none")


@pytest.mark.parametrize("seed", range(12))
def test_wordings_in_no_order_are_one_layer(seed):
    rng = np.random.default_rng(seed)
    words = ["fine sand", "silty sand", "Loose yellow SAND", "sand, some gravel", "medium sand", "dune sand"][
        : 2 + seed % 5
    ]
    clays = ["red clay", "sandy CLAY", "Stiff grey CLAY"]
    assert_sand_on_clay(
        correlated(
            site(
                lambda _, m: [
                    (rng.choice(words), m / 2),
                    (rng.choice(words), m),
                    (rng.choice(clays), 3.4),
                    (rng.choice(clays), 4),
                ]
            )
        )
    )


@pytest.mark.parametrize(
    ("upper", "lower", "names"),
    [
        (["fine sand"], ["coarse sand"], ("fine sand", "coarse sand")),
        (["细砂"], ["粗砂"], ("细砂", "粗砂")),
        (
            ["Loose fine SAND", "fine sand, dry", "Brown SAND"],
            ["Dense coarse SAND", "coarse sand"],
            ("upper sand", "lower sand"),
        ),
        (["dune sand", "fine sand"], ["gravelly sand", "coarse sand"], ("upper sand", "lower sand")),
    ],
)
def test_names_that_the_logs_stack_in_one_order_stay_apart(upper, lower, names):
    logs = site(lambda h, m: [(upper[h % len(upper)], m / 2), (lower[h // 3 % len(lower)], m), ("clay", 4)])
    strata = correlated(logs).strata
    assert strata.soils == (*names, "clay")
    assert strata.bottom_m[:20, 0] == pytest.approx(SAND_M / 2)


def test_a_wedge_in_neighbouring_holes_and_a_change_of_soil_across_the_site_are_layers():
    wedge = site(lambda hole, m: hole < 4 and [("sand", m), ("peat", m + 0.8), ("clay", 4)])
    assert correlated(wedge).strata.soils == ("sand", "peat", "clay")
    assert correlated(site(lambda hole, m: hole < 8 and [("sand", m), ("silt", 4)])).strata.soils == (
        "sand",
        "clay",
        "silt",
    )


def test_a_thin_bed_is_a_layer_where_it_was_sampled_or_where_the_holes_end_in_it():
    logs = site(lambda _, m: [("topsoil", 0.2), ("sand", m), ("rock", m + 0.1)])
    assert correlated(logs, [(hole, 0.1) for hole in range(20)]).strata.soils == ("topsoil", "sand", "rock")
    assert correlated(logs, [(hole, 1.0) for hole in range(20)]).strata.soils == ("sand", "rock")


def test_a_sample_in_a_lens_is_in_no_layer():
    samples = pd.DataFrame([(0, 0.5), (0, 1.05), (1, 1.05), (0, 3.0)], columns=["hole", "depth_m"])
    correlation = correlated(
        site(lambda h, m: h == 0 and [("sand", 1), ("clay", 1.1), ("sand", m), ("clay", 4)]), samples
    )
    samples["in_lens"] = correlation.in_lens(samples)
    assert layer_of_samples(samples, correlation.strata.bottom_m).tolist() == [0, -1, 0, 1]


def test_the_users_grouping_can_join_part_keep_and_drop():
    logs = site(lambda _, m: [("topsoil", 0.2), ("fine sand", 1), ("coarse sand", m), ("clay", 4)])
    assert correlated(logs, grouping={"Topsoil": "cover"}).strata.soils == ("cover", "fine sand", "coarse sand", "clay")
    assert_sand_on_clay(correlated(logs, grouping={"fine sand": "sand", "coarse sand": "sand"}))
    assert correlated(logs, grouping={"clay": ""}).strata.soils == ("fine sand", "coarse sand")
    assert 'no log has the description "peat"' in correlated(logs, grouping={"peat": "clay"}).warnings[0]


WORDS = [
    "sand",
    "fine sand",
    "coarse sand",
    "clay",
    "sandy CLAY",
    "silt",
    "topsoil",
    "fill",
    "gravel",
    "U1",
    "粘土",
    "…",
]
BED = st.tuples(st.sampled_from(WORDS), st.sampled_from([0.01, 0.1, 0.3, 0.8, 1.5, 6.0]))


@settings(derandomize=True, max_examples=80, deadline=None, database=None)
@given(st.lists(st.lists(BED, min_size=1, max_size=6), min_size=1, max_size=9))
def test_any_logs_give_ordered_layers_within_the_holes_and_their_saved_grouping_repeats_them(thicknesses):
    logs = [list(zip([text for text, _ in log], np.cumsum([m for _, m in log]), strict=True)) for log in thicknesses]
    correlation = correlated(logs)
    strata, beds = correlation.strata, correlation.beds
    assert not (strata.thickness_m < 0).any()
    assert not (strata.bottom_m[:-1] > np.array([log[-1][1] for log in logs])[:, None]).any()
    assert len(strata.soils) > 0
    assert set(beds.layer[~beds.is_lens]) == set(range(len(strata.soils)))  # some hole shows each layer
    pd.testing.assert_frame_equal(correlated(logs, grouping=correlation.grouping).beds, beds)
