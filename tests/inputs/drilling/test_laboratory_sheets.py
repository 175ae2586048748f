"""Masses, densities and water contents under the headers that laboratories use."""

# ruff: noqa: E501  (a case is easier to read on one line)

import pytest
from drill_tables import SAMPLES, assert_true_site, sound_drilling, table, write

from gprmap import InputError
from gprmap.inputs.drilling import read_drilling


@pytest.fixture
def read(tmp_path):
    def read(header, pattern, toml="", rows=SAMPLES):
        text = table(f"Hole,Depth (m),{header}", "{hole},{depth}," + pattern, rows)
        return sound_drilling(write(tmp_path, {"samples.csv": text}), toml)

    return read


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("Tin No.,Tin (g),Tin + wet soil (g),Tin + dry soil (g),Dry density (g/cm3)", "{number},{tin},{wet_tin},{dry_tin},{rho}"),
        ("Can,Can weight,Wet weight,Dry weight,Dry bulk density", "{number},{tin},{wet_tin},{dry_tin},{rho}"),
        ("Container,Wet mass,Dry mass,Volume", "{number},{wet_tin},{dry_tin},100"),
        ("Dish,Tare,Fresh weight (g),Oven-dry weight (g),Dry density", "D{number},{tin},{wet_tin},{dry_tin},{rho}"),
        ("Tare No,Tare wt (g),Gross wet (g),Gross dry (g),Wet density (kg/m3)", "{number},{tin},{wet_tin},{dry_tin},{1000*wet_rho}"),
        ("Tin (g),Net wet mass (g),Net dry mass (g),Dry density", "{tin},{wet},{dry},{rho}"),
        ("Tin (g),Wet + tin (g),Dry soil without tin (g),Volume (ml)", "{tin},{wet_tin},{dry},100"),
        ("Mass of tin m1 (g),Mass of tin and wet soil m2 (g),Mass of tin and dry soil m3 (g),Volume V (cm3)", "{tin},{wet_tin},{dry_tin},100"),
        ("Mass of water (g),Mass of dry soil (g),Core volume (cc)", "{water},{dry},100"),
        ("Ring (g),Ring + wet soil (g),Ring + dry soil (g),Ring volume (cm3)", "{ring},{wet_ring},{dry_ring},100"),
        ("Ring (g),Ring + wet soil (g),Tin (g),Tin + dry soil (g),Volume (cm3)", "{ring},{wet_ring},{tin},{dry_tin},100"),
        ("环刀质量/g,环刀+湿土质量/g,环刀容积/cm3,盒号,盒质量/g,盒加湿土质量/g,盒加干土质量/g", "{ring},{wet_ring},100,{number},{tin},{part_wet},{part_dry}"),
        ("№ бюкса,\"Масса бюкса, г\",\"Масса бюкса с влажным грунтом, г\",\"Масса бюкса с сухим грунтом, г\",\"Объём кольца, см³\"", "{number},{tin},{wet_tin},{dry_tin},100"),
        ("Behälter-Nr.,Masse Behälter [g],Feuchte Probe + Behälter [g],Trockene Probe + Behälter [g],Trockendichte [g/cm³]", "{number},{tin},{wet_tin},{dry_tin},{rho}"),
        ("Tara [g],Feuchtmasse [g],Trockenmasse [g],Volumen [cm³]", "{tin},{wet_tin},{dry_tin},100"),
        ("N° tarro,Peso tarro (gr),Peso suelo húmedo + tarro (gr),Peso suelo seco + tarro (gr),Densidad seca (g/cm3)", "{number},{tin},{wet_tin},{dry_tin},{rho}"),
        ("Wet density (Mg/m3),Dry density (Mg/m3)", "{wet_rho},{rho}"),
        ("Water content (% of wet mass),Wet density", "{of_wet},{wet_rho}"),
        ("Moisture (% dry weight),Dry unit weight (kN/m3)", "{w},{9.81*rho}"),
        ("Moisture (g/g dry),Dry unit weight (pcf)", "{w/100},{rho/0.0160185}"),
        ("Soil moisture (% by volume)", "{vwc}"),
        ("Vol. water content (%)", "{vwc}"),
        ("Wassergehalt [Vol.-%]", "{vwc}"),
        ("Humedad volumétrica (%)", "{vwc}"),
        ("θv (cm³ cm⁻³),Optimum moisture content (%),Particle density,Clay content (%)", "{theta},14,2.65,12"),
        ("WC_Wt_Wet,WC_Wt_Dry,WC_Wt_Tare,Dry_Density", "{wet_tin},{dry_tin},{tin},{rho}"),
        ("Wt of can W1 gm,Wt of can + wet soil W2 gm,Wt of can + dry soil W3 gm,Volume of core cutter cc", "{tin},{wet_tin},{dry_tin},100"),
        ("體積含水量(%)", "{vwc}"),
        # The redundant columns settle what the headers leave open.
        ("Tin (g),Wet soil (g),Dry soil (g),Moisture (%),Dry density", "{tin},{wet},{dry},{w:.2f},{rho}"),
        ("Tin (g),Wet soil (g),Dry soil (g),Moisture (%),Dry density", "{tin},{wet_tin},{dry_tin},{w:.2f},{rho}"),
        ("Tin (g),Wet mass (g),Dry mass (g),Moisture (% dry),Dry density", "{tin},{wet},{dry},{w:.2f},{rho}"),
        ("Moisture content (%),Bulk density (Mg/m3),Dry density (Mg/m3)", "{w},{wet_rho},{rho}"),
        ("Moisture content (%),Bulk density (Mg/m3),Dry density (Mg/m3)", "{vwc},{wet_rho},{rho}"),
        ("环刀体积(cm3),湿密度(g/cm3),盒质量(g),盒+湿土(g),盒+干土(g)", "100,{wet_rho},{tin},{part_wet},{part_dry}"),
        ("含水率(%),密度(g/cm3),干密度(g/cm3)", "{w},{wet_rho},{rho}"),
        ("Tin,Wet + tin,Dry + tin,Water content (%),Dry density", "{round(tin)},{wet+round(tin)},{dry+round(tin)},{w:.2f},{rho}"),
    ],
)  # fmt: skip
def test_a_sheet_that_has_one_reading_gives_the_true_water_content_with_no_warning(read, header, pattern):
    drilling = read(header, pattern)
    assert_true_site(drilling)
    assert drilling.warnings == ()


@pytest.mark.parametrize(
    ("header", "pattern", "taken"),
    [
        ("GWC (%),Dry density", "{w},{rho}", "a share of the dry mass"),
        ("Water content (%),Wet density (g/cm3)", "{w},{wet_rho}", "a share of the dry mass"),
        ("Natural moisture content (%),Dry density (g/cm3)", "{w},{rho}", "a share of the dry mass"),
        ("天然含水率(%),天然密度(g/cm3),孔隙比", "{w},{wet_rho},0.7", "a share of the dry mass"),
        ("Gravimetric (% dry),Bulk density (g/cm3)", "{w},{rho}", "the dry density"),
        ("Tin (g),Wet soil + tin (g),Dry soil (g),Volume", "{tin},{wet_tin},{dry},100", "the soil alone"),
    ],
)
def test_a_reading_that_rests_on_custom_is_said(read, header, pattern, taken):
    drilling = read(header, pattern)
    assert_true_site(drilling)
    assert [f"It is taken as {taken}" in warning for warning in drilling.warnings] == [True]


@pytest.mark.parametrize(
    ("header", "pattern", "answer"),
    [
        ("Moisture (%),Dry density (g/cm3)", "{w},{rho}", ["gravimetric_dry"]),
        ("Moisture (%),Dry density (g/cm3)", "{vwc},{rho}", ["water_content"]),
        ("MC (% dry),Bulk density (Mg/m3)", "{w},{wet_rho}", ["wet_density_g_cm3"]),
        ("MC (% dry),Density", "{w},{rho}", ["bulk_density_g_cm3"]),
        ("含水率(%),密度(g/cm3)", "{w},{wet_rho}", ["gravimetric_dry", "wet_density_g_cm3"]),
        ("Tin (g),Wet soil (g),Dry soil (g),Dry density", "{tin},{wet},{dry},{rho}", ["wet_net_g", "dry_net_g"]),
        ("Tin,Wet mass,Dry mass,Dry density", "{round(tin)},{wet+round(tin)},{dry+round(tin)},{rho}", ["tin_g", "wet_g", "dry_g"]),
        ("Tin no,Wet mass,Dry mass,Dry density", "{number},{wet},{dry},{rho}", ["wet_net_g", "dry_net_g"]),
    ],
)  # fmt: skip
def test_two_readings_are_asked_about_and_the_lines_that_are_shown_settle_them(read, header, pattern, answer):
    with pytest.raises(InputError) as refusal:
        read(header, pattern)
    shown = [line.strip() for line in str(refusal.value).splitlines() if line.startswith("    ")]
    kept = [line for line in shown if line.startswith(("[", "#")) or line.split()[0] in answer]
    assert_true_site(read(header, pattern, "\n".join(kept)))


def test_a_bulk_density_that_would_leave_no_room_for_the_water_is_not_taken_as_dry(read):
    with pytest.raises(InputError, match="dry density or the wet density"):
        read("GWC (% dry),Bulk density (g/cm3)", "25,2.0")


def test_a_tins_number_is_never_its_mass(read):
    with pytest.raises(InputError, match="tin_g"):
        read("Tin no.,Wet + tin,Dry + tin,Dry density", "{number},{wet_tin},{dry_tin},{rho}")


def test_a_slip_in_one_row_is_found_by_the_other_columns(read):
    rows = [row | {"dry": row["dry"] + 10 * (k == 4)} for k, row in enumerate(SAMPLES)]
    drilling = read("Tin (g),Wet + tin,Dry + tin,Dry soil,Volume", "{tin},{wet_tin},{dry_tin},{dry},100", rows=rows)
    assert drilling.warnings == ("samples.csv: the columns do not agree with each other in row 6. Check for a slip.",)


def test_a_column_that_agrees_with_no_reading_is_left_out_and_said(read):
    drilling = read("tin_g,wet_g,dry_g,volume_cm3,Moisture (%)", "{tin},{wet_tin},{dry_tin},100,{3*w}")
    assert_true_site(drilling)
    assert "does not agree" in drilling.warnings[0]


def test_a_density_is_known_only_where_the_tin_is(read):
    assert read("Tin (g),Wet + tin,Dry + tin,Volume", "{tin},{wet_tin},{dry_tin},100").samples.bulk_density_g_cm3[
        0
    ] == pytest.approx(1.62)
    assert (
        read("Tin no,Wet + tin,Dry + tin,Volume", "{number},{wet_tin},{dry_tin},100")
        .samples.bulk_density_g_cm3.isna()
        .all()
    )


def test_samples_with_no_density_are_left_out_where_others_have_one(read):
    drilling = read("Moisture (% dry),Dry density", "{w},{rho if depth < 3 else str()}")
    assert len(drilling.samples) == 6
    assert drilling.accounts[-1].unused_rows == {"no volume or density": "4, 7, 10"}


def test_the_worked_row_can_be_followed_by_hand(read):
    account = read(
        "Tin no,Tin (g),Wet + tin,Dry + tin,Dry density", "{number},{tin},{wet_tin},{dry_tin},{rho}"
    ).accounts[-1]
    assert (
        account.example
        == "In row 2, hole A1 at 0.5 m holds (189.37 − 182.37) / (182.37 − 20.37) × 1.62 = 0.0700 m³/m³."
    )
    assert account.columns["tin_g"] == {"header": '"Tin (g)"', "unit": "g"}
    assert account.unused_columns == ('"Tin no"',)


def test_an_empty_column_of_ring_masses_is_passed_over(read):
    samples = read("VWC,Ring mass (g)", "{theta},").samples
    assert samples.water_content.tolist() == pytest.approx([sample["theta"] for sample in SAMPLES])


def test_a_density_with_no_hole_above_it_is_lent_to_none(tmp_path):
    samples = "hole,depth_m,gravimetric_dry\nA1,1,0.1\nA2,1,0.1\n"
    densities = "hole,depth_m,Dry density\n,1,1.9\nA1,1,1.5\nA2,2,1.4\n"
    write(tmp_path, {"samples.csv": samples, "densities.csv": densities})
    assert read_drilling(sorted(tmp_path.iterdir())).samples.water_content.tolist() == pytest.approx(
        [0.15]
    )  # A2 has no density at 1 m
