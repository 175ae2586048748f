"""One site, in the layouts that people and programs write."""

# ruff: noqa: E501  (a case is easier to read on one line)

import numpy as np
import pytest
from drill_tables import BEDS, HOLES, SAMPLES, TIDY, assert_true_site, sound_drilling, table, write

from gprmap import InputError

NO_TIDY = dict.fromkeys(TIDY)
NAMES = [hole["hole"] for hole in HOLES]


def of(rows, *holes):
    return [row for row in rows if row["hole"] in holes]


def holes(header, pattern="{hole},{x},{y},{z}"):
    return {"holes.csv": table(header, pattern, HOLES)}


def logs(header, pattern="{hole},{top},{bottom},{soil}", rows=BEDS):
    return {"layers.csv": table(header, pattern, rows)}


def samples(header, pattern="{hole},{depth},{vwc}", rows=SAMPLES):
    return {"samples.csv": table(header, pattern, rows)}


def wide(header, key="vwc"):
    rows = [",".join([name, *(str(row[key]) for row in of(SAMPLES, name))]) for name in NAMES]
    return "\n".join([header, *rows])


def ags(group, headings, units, pattern, rows):
    lines = [
        f"GROUP,{group}",
        f"HEADING,{headings}",
        f"UNIT,{units}",
        "TYPE,ID",
        *table("", f"DATA,{pattern}", rows).split(),
    ]
    return "".join(",".join(f'"{cell}"' for cell in line.split(",")) + "\r\n" for line in lines) + "\r\n"


AGS = (
    ags("PROJ", "PROJ_ID", "", "{hole}", HOLES[:1])
    + ags("LOCA", "LOCA_ID,LOCA_TYPE,LOCA_NATE,LOCA_NATN,LOCA_GL,LOCA_FDEP", ",,m,m,m,m", "{hole},CP,{x},{y},{z},{end}", HOLES)
    + ags("BKFL", "LOCA_ID,BKFL_TOP,BKFL_BASE,BKFL_DESC", ",m,m,", "{hole},0,{end},gravel", HOLES)
    + ags("GEOL", "LOCA_ID,GEOL_TOP,GEOL_BASE,GEOL_DESC,GEOL_LEG,GEOL_GEOL", ",m,m,,,", "{hole},{top},{bottom},{soil},{601-200*n},ALV", BEDS)
    + ags("WSTG", "LOCA_ID,WSTG_DPTH", ",m", "{hole},1.9", HOLES[:1])
    + ags("LNMC", "LOCA_ID,SAMP_TOP,SAMP_REF,SPEC_DPTH,LNMC_MC", ",m,,m,%", "{hole},{upper:.1f},{number},{depth},{w}", SAMPLES)
    + ags("LDEN", "LOCA_ID,SAMP_TOP,SAMP_REF,SPEC_DPTH,LDEN_BDEN", ",m,,m,Mg/m3", "{hole},{upper:.1f},{number},,{wet_rho}", SAMPLES)
)  # fmt: skip
EVERYTHING = "Hole,Easting,Northing,RL,From,To,Soil,Sample depth,VWC %"

LAYOUTS = {
    # Headers
    "surpac": holes("hole_id,y,x,z,max_depth", "{hole},{y},{x},{z},{end}") | logs("hole_id,depth_from,depth_to,lith_code"),
    "micromine": holes("DHID,MGA_East,MGA_North,Collar_RL") | logs("DHID,mFrom,mTo,Lith1,Lith2", "{hole},{top},{bottom},{soil},peat"),
    "openground": holes("LocationID,Easting,Northing,GroundLevel") | logs("LocationID,DepthTop,DepthBase,Description"),
    "ags headings alone": holes("LOCA_ID,LOCA_NATE,LOCA_NATN,LOCA_GL") | logs("LOCA_ID,GEOL_TOP,GEOL_BASE,GEOL_DESC"),
    "spanish": holes("Sondeo,Este (m),Norte (m),Cota (msnm)") | logs("Sondeo,Desde (m),Hasta (m),Descripción del suelo"),
    "german": holes("Bohrung Nr.,Ostwert,Nordwert,GOK [m ü. NHN]") | logs("Bohrung,Tiefe von [m u. GOK],Tiefe bis [m u. GOK],Schichtbeschreibung"),
    "chinese": holes("勘探点编号,Y坐标(东),X坐标(北),地面高程/m") | logs("孔号,层号,层底标高/m,层底深度/m,分层厚度/m,土层名称", "{hole},{n},{z-bottom},{bottom},{thick},{soil}"),
    "words": logs("Trial pit ref,Depth to top (m),Depth to base (m),Strata description") | samples("Sampling point,Sampling depth [m],Volumetric soil water content [%]"),
    "columns known by their cells": logs("Furo nr ref X,From,To,Jordart") | samples("Lab no,Kaira,Depth,VWC", "{number},{hole},{depth},{theta}"),
    "a site beside the hole": samples("Location,Point,Depth,VWC", "North pit,{hole},{depth},{theta}"),
    # Depths
    "bottoms under depth": logs("Hole,Depth,Soil", "{hole},{bottom},{soil}"),
    "tops and an end": {"layers.csv": "Hole,Depth,Soil\n" + "".join(table("", "{hole},{top},{soil}", of(BEDS, h["hole"])) + f"{h['hole']},{h['end']},End of borehole\n" for h in HOLES)},
    "tops and a final depth": holes("Hole,x,y,z,Total depth", "{hole},{x},{y},{z},{end}") | logs("Hole,From,Soil", "{hole},{top},{soil}"),
    "top and thickness": logs("Hole,Depth,Thickness,Soil", "{hole},{top},{thick},{soil}"),
    "bottom and thickness": logs("Hole,Depth,Thickness,Soil", "{hole},{bottom},{thick},{soil}"),
    "thickness in cm, named once": logs("Hole,Thickness (cm),Soil", "{hole if n == 1 else str()},{100*thick},{soil}"),
    "elevations": logs("Hole,Top elevation,Base elevation,Soil", "{hole},{z-top},{z-bottom},{soil}"),
    "ranges": logs("Hole,Interval,Soil", "{hole},{top} – {bottom} m,{soil}") | samples("Hole,土层(cm),VWC %", "{hole},{cm-10}~{cm+10},{vwc}"),
    "ranges with units": samples("Hole,Depth,VWC %", "{hole},{cm-5}-{cm+5} cm,{vwc}"),
    "ranges with commas": {"samples.csv": table("Hole;Tiefe [m];VWC", "{hole};{upper:.1f}-{lower:.1f};{theta}", SAMPLES).replace(".", ",")},
    "top and length": samples("PointID,Depth,Length,VWC %", "{hole},{upper},0.2,{vwc}"),
    "negative depths": samples("Hole,Depth,VWC %", "{hole},{-depth},{vwc}"),
    "feet in a title": logs("All depths in feet\nHole,From,To,Soil", "{hole},{top/0.3048},{bottom/0.3048},{soil}"),
    "the unit on the second column": logs("Hole,From,To (cm),Soil", "{hole},{100*top},{100*bottom},{soil}"),
    "a water row": {"layers.csv": TIDY["layers.csv"] + "A1,1.9,,Water table\nA2,3.25,3.25,E.O.H. (refusal on rock)\n"},
    # Headers of several rows
    "a group over its parts": logs("Hole,Depth (cm),,Soil\n,From,To,", "{hole},{100*top},{100*bottom},{soil}"),
    "groups of masses": samples(",,Mass (g),,,Ring\nHole,Depth,Tin,Wet + tin,Dry + tin,volume", "{hole},{depth},{tin},{wet_tin},{dry_tin},100"),
    "names, translations and units": samples("孔号,深度,体积含水率\nHole,Depth,VWC\n-,cm,%", "{hole},{cm},{vwc}"),
    "numbered columns": logs("Скважина,От,До,Грунт\n1,2,3,4"),
    "merged cells": NO_TIDY | {"site.xlsx": {"Sheet1": table(EVERYTHING, "", []) + "".join(table("", ("{hole},{x},{y},{z}," if s["depth"] < 1 else "^,^,^,^,") + ("^,^,^," if s["depth"] == 1.5 else "{top},{bottom},{soil},") + "{depth},{vwc}", [s]) for s in SAMPLES)}},
    # A column for each depth, replicate or hole
    "depths in headers": {"samples.csv": wide("Hole,θ 0.4-0.6 m,θ 1.4-1.6 m,θ 2.9-3.1 m", "theta")},
    "depths under a group": {"samples.csv": wide("Hole,VWC (%),,\n,40-60 cm,140-160 cm,290-310 cm")},
    "depths under a title": {"samples.csv": wide("Volumetric water content (%)\nHole,50 cm,150 cm,300 cm")},
    "bare depths under a group": {"samples.csv": None, "samples.xlsx": {"a": wide("Hole,VWC % at depth (cm),,\n^,50,150,300")}},
    "a column for each hole": {"samples.csv": "VWC (%)\nDepth (m),A1,A2,B1\n" + "\n".join(",".join(map(str, [SAMPLES[k]["depth"], *(s["vwc"] for s in SAMPLES[k::3])])) for k in range(3))},
    "a column for each sample": {"samples.csv": "\n".join(",".join([label, *(str(s[key]) for s in SAMPLES)]) for label, key in (("Borehole", "hole"), ("Depth (m)", "depth"), ("Wet soil + tin (g)", "wet_tin"), ("Dry soil + tin (g)", "dry_tin"), ("Tin (g)", "tin"), ("Dry density", "rho")))},
    "replicates and their mean": samples("Hole,Depth,VWC rep 1 (%),VWC rep 2 (%),Mean VWC (%),SD", "{hole},{depth},{vwc-1},{vwc+1},{vwc:.0f},1"),
    "lettered replicates": samples("Hole,Depth,VWC_A,VWC_B", "{hole},{depth},{theta-0.01},{theta+0.01}"),
    "replicates under a group": samples("Hole,Depth,VWC (%),,\n,,1,2,3", "{hole},{depth},{vwc-1},{vwc},{vwc+1}"),
    "replicated weighings": samples("Hole,Depth,Wet 1 (g),Dry 1 (g),Wet 2 (g),Dry 2 (g),Volume", "{hole},{depth},{wet+1},{dry},{wet-1},{dry},100"),
    "replicates in rows": samples("Hole,Depth,Rep,VWC %", "{hole},{depth},1,{vwc-1}\n,,2,{vwc+1}"),
    # Several sheets or files, or one
    "a sheet for each hole": {"layers.csv": None, "logs.xlsx": {name: table("From,To,Description", "{top},{bottom},{soil}", of(BEDS, name)) for name in NAMES}},
    "a file for each hole": {"samples.csv": None} | {f"lab/{name}_moisture.csv": table("Depth,VWC", "{depth},{theta}", of(SAMPLES, name)) for name in NAMES},
    "a log sheet with a title block": NO_TIDY | {"samples.csv": TIDY["samples.csv"], "field.xlsx": {f"Page {k}": table("", "Borehole:,{hole},Easting:,{x}\nGround level (m):,{z},Northing:,{y}", [h]) + table("From,To,Soil", "{top},{bottom},{soil}", of(BEDS, h["hole"])) for k, h in enumerate(HOLES)}},
    "a title over each hole": {"samples.csv": "".join(table(f"Borehole {name}\nDepth,VWC", "{depth},{theta}", of(SAMPLES, name)) for name in NAMES)},
    "a row that names each hole": {"samples.csv": "Depth,VWC\n" + "".join(table(name, "{depth},{theta}", of(SAMPLES, name)) for name in NAMES)},
    "a second file": samples("Hole,Depth,VWC %", rows=of(SAMPLES, "A1")) | {"samples_2.csv": table("hole,depth_m,vwc", "{hole},{depth},{theta}", of(SAMPLES, "A2", "B1"))},
    "more under another name": logs("Hole,From,To,Soil", rows=of(BEDS, "A1")) | {"logs day 2.csv": table("Hole,From,To,Soil", "{hole},{top},{bottom},{soil}", of(BEDS, "A2", "B1"))},
    "files of any name": {"samples.csv": None} | {f"batch{k}.csv": table("Hole,Depth,VWC", "{hole},{depth},{theta}", SAMPLES[k::2]) for k in range(2)},
    "a copy and an old version": {"samples.csv": None, "lab.csv": TIDY["samples.csv"], "lab (1).csv": TIDY["samples.csv"], "lab old.csv": table("Hole,Depth,VWC", "{hole},{depth},0.3", SAMPLES)},
    "densities in another file": {"samples.csv": table("Hole,Depth,Moisture (% dry)", "{hole},{depth},{w}", SAMPLES), "density.csv": table("Hole,Depth (cm),Dry density", "{hole},{cm},{rho}", SAMPLES)},
    "typed once on one sheet": NO_TIDY | {"data.csv": table(EVERYTHING, "", []) + "".join(table("", ("{hole},{x},{y},{z}," if s["depth"] < 1 else ",,,,") + (",,," if s["depth"] == 1.5 else "{top},{bottom},{soil},") + "{depth},{vwc}", [s]) for s in SAMPLES)},
    "bottoms and samples on one sheet": {"layers.csv": None} | samples("Hole,Base,Soil,Depth,VWC", "{hole},{bottom},{soil},{depth},{theta}"),
    "under each other": NO_TIDY | {"all.csv": "\n".join(f"{name[:-4].title()}\n{text}" for name, text in TIDY.items())},
    "beside each other": NO_TIDY | {"all.xlsx": {"Sheet1": "\n".join(",,".join((text.splitlines() + ["," * text.split()[0].count(",")] * 9)[k] for text in TIDY.values()) for k in range(10))}},
    "openground files": NO_TIDY | {"Location Details.csv": TIDY["holes.csv"], "Field Geological Descriptions.csv": TIDY["layers.csv"], "Backfill Details.csv": table("Location ID,Depth Top,Depth Base,Description", "{hole},0,{end},Arisings", HOLES), "Samples.csv": table("Location ID,Depth Top,Type", "{hole},{depth},U", SAMPLES), "Density.csv": table("Location ID,Depth Top,Specimen Depth,Moisture Content,Bulk Density,Dry Density", "{hole},{upper},{depth},{w},{wet_rho},{rho}", SAMPLES)},
    "gint workbook": NO_TIDY | {"project.xlsx": {"PROJECT": "Name,Client\nPit,Mine", "POINT": table("PointID,HoleDepth,Elevation,North,East", "{hole},{end},{z},{y},{x}", HOLES), "LITHOLOGY": table("PointID,Depth,Bottom,Graphic,Description", "{hole},{top},{bottom},{'SP' if n == 1 else 'CL'},{soil}", BEDS), "WC DENSITY": table("PointID,Depth,Water_Content,Wet_Density,Dry_Density", "{hole},{depth},{w},{wet_rho},{rho}", SAMPLES)}},
    "leapfrog files": NO_TIDY | {"DH/collar.csv": TIDY["holes.csv"], "DH/survey.csv": table("holeid,depth,dip,azimuth", "{hole},0,-90,0", HOLES), "DH/geology.csv": TIDY["layers.csv"], "DH/assay.csv": table("holeid,from,to,Cu,VWC", "{hole},{upper},{lower},0.3,{theta}", SAMPLES)},
    "ags": NO_TIDY | {"site.AGS": AGS},
    "a second page with no header": {"samples.csv": None, "samples.xlsx": {"Page 1": table("Hole,Depth,VWC", "{hole},{depth},{theta}", SAMPLES[:4]), "Page 2": table("", "{hole},{depth},{theta}", SAMPLES[4:])}},
    "a folder for each hole": {"samples.csv": None} | {f"{name}/samples.csv": table("Depth,VWC", "{depth},{theta}", of(SAMPLES, name)) for name in NAMES},
    "batches that share a row": {"samples.csv": None} | {f"lab{k}.csv": table("Hole,Depth,VWC", "{hole},{depth},{theta}", SAMPLES[4 * k : 5 + 4 * k]) for k in range(2)},
    "a blank form beside the real sheet": {"samples.csv": table("hole,depth_m,wet_g,dry_g,tin_g,volume_cm3", "{hole},{depth},,,,", SAMPLES), "lab.csv": TIDY["samples.csv"]},
    # Cells
    "marks beside numbers": logs("Hole,From,To,Stratum", "{hole},{top or 'GL'},{bottom}{'+' * (n - 1)},{soil}") | samples("Hole,Depth,VWC %", "{hole},{depth:E},{vwc:.3f}{'*' if depth < 1 else ' ± 0.3'}"),
    "holes with other separators": samples("Hole,Depth,VWC %", "{hole[0]}-{hole[1]},{depth},{vwc}"),
    "a column of units": logs("Hole,From,To,Units,Soil", "{hole},{top/0.3048},{bottom/0.3048},ft,{soil}"),
    "wrapped descriptions": logs("Hole,From,To,Soil", "{hole},{top},{bottom},Firm brown and\n,,,grey {soil}"),
    "a remark at one depth": {"layers.csv": TIDY["layers.csv"] + "A1,1.1,1.1,Cobble\n"},
    "a volume typed once": samples("Hole,Depth,Wet + tin,Dry + tin,Volume", "{hole},{depth},{wet_tin},{dry_tin},{100 if number == 41 else str()}"),
    "the laboratory's dates": samples("Hole,Test date,Depth,VWC %", "{hole},2026-0{3 + (hole == 'B1')}-04,{depth},{vwc}"),
    "two water levels": holes("Hole,x,y,Surface (m asl),Water level 1,Water level 2", "{hole},{x},{y},{z},2,2.1"),
    "a depth over each pair": {"samples.csv": "Hole,0.5 m,,1.5 m,,3 m,\n" + ",w (%),Dry density" * 3 + "".join("\n" + ",".join([name, *(f"{s['w']},{s['rho']}" for s in of(SAMPLES, name))]) for name in NAMES)},
    # What stands around the rows
    "footers": {"samples.csv": TIDY["samples.csv"] + "Min,,0.07\nn = 9\nNotes: oven at 105 °C, 24 h\nChecked by,J. Doe,2026-03-05\nPage 1 of 1\n"},
    "a mean under each hole": samples("Hole,Depth,VWC %", "{hole},{depth},{vwc}{chr(10) + hole + ' average,,9' if depth == 3 else str()}"),
    "a volume in the title": samples("Project,Pit 4\nRing volume (cm3):,100\nHole,Depth,Wet + tin,Dry + tin", "{hole},{depth},{wet_tin},{dry_tin}"),
    "a comment": {"samples.csv": TIDY["samples.csv"] + "#A1,2,0.9\n"},
    "ditto marks": samples("Hole,Depth,VWC %", "{hole if depth < 1 else '〃'},{depth},{vwc}"),
    "no data": {"samples.csv": TIDY["samples.csv"] + "A1,2,-9999\n"},
}  # fmt: skip


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_reads_as_the_site(tmp_path, name):
    assert_true_site(sound_drilling(write(tmp_path, LAYOUTS[name])))


ROUNDS = "{hole},%s,{depth},{theta}\n{hole},%s,{depth},{theta+0.06}"
DESCRIBED = {
    "dates": (samples("Hole,Date,Depth,VWC", ROUNDS % ("2026-03-03", "2026-08-15")), "date = 2026-03-02"),
    "rain between two days": (samples("Hole,Date sampled,Depth,VWC", ROUNDS % ("2.3.26", "4.3.26")), "date = 2026-03-02"),
    "the month first": (samples("Hole,Date,Depth,VWC", ROUNDS % ("03/02/2026", "02/03/2026")), 'date = 2026-03-02\ntables.samples.units.date = "mdy"'),
    "a column for each date": (samples("Hole,Depth,VWC 2026-03-02,VWC 2026-08-15", "{hole},{depth},{theta},0.4"), "date = 2026-03-02"),
    "a sheet for each date": ({"samples.csv": None, "samples.xlsx": {"2026-08-15": table("Hole,Depth,VWC", "{hole},{depth},0.4", SAMPLES), "2026-03-02": TIDY["samples.csv"]}}, "date = 2026-03-02"),
    "dates under any header": (samples("Hole,Probenahme,Depth,VWC", ROUNDS % ("02.03.2026", "15.08.2026")), "date = 2026-03-02"),
    "campaigns": (samples("Hole,Season,Depth,VWC", ROUNDS % ("dry", "wet")), 'tables.samples.rows.Season = "Dry"'),
    "a rejected row": ({"samples.csv": table("Hole,Depth,VWC,QC", "{hole},{depth},{theta},", SAMPLES) + "A1,0.5,0.31,tin leaked\n"}, 'tables.samples.rows.QC = ""'),
    "another language": (
        {"samples.csv": None, "näytteet.txt": table("Näyte;Reikä;Syvyys;Märkä;Kuiva", "{number};{hole};{cm};{wet_tin};{dry_tin}", SAMPLES).encode("cp850")},
        '[tables.samples]\nfile = "näytteet.txt"\nencoding = "cp850"\nunits.depth_m = "cm"\nvalues.volume_cm3 = 100\n'
        'columns = {hole = "Reikä", depth_m = "Syvyys", wet_g = "Märkä", dry_g = 5}',
    ),
    "no header": (logs(""), "[tables.layers]\nheader_row = 0\ncolumns = {hole = 1, top_m = 2, bottom_m = 3, soil = 4}"),
    "one of two sheets": ({"samples.csv": None, "lab.xlsx": {"wet": table("Hole,Depth,VWC", "{hole},{depth},0.4", SAMPLES), "final": TIDY["samples.csv"]}}, 'tables.samples.sheet = "Final"'),
    "depths with no unit or name": ({"samples.csv": wide("Hole,50,150,300")}, '[tables.samples]\ncolumns.water_content = "value"\nunits = {depth_m = "cm", water_content = "%"}'),
    "a column to ignore": (samples("Hole,Depth,VWC,Theta", "{hole},{depth},0.4,{theta}"), 'tables.samples.unused = ["VWC"]'),
}  # fmt: skip


@pytest.mark.parametrize("name", DESCRIBED)
def test_what_needs_the_settings_is_refused_without_them_and_read_with_them(tmp_path, name):
    files, toml = DESCRIBED[name]
    paths = write(tmp_path, files)
    assert_true_site(sound_drilling(paths, toml))
    if name != "another language":  # nothing shows that this file is a table of samples
        with pytest.raises(InputError, match=r"Add .* survey\.toml:"):
            sound_drilling(paths)


def test_days_of_drilling_are_one_round_and_samples_far_from_the_survey_are_warned_of(tmp_path):
    paths = write(tmp_path, samples("Hole,Date,Depth,VWC", "{hole},{number-40} March 2026,{depth},{theta}"))
    assert_true_site(sound_drilling(paths))
    assert "dated 83 days from the survey" in sound_drilling(paths, "date = 2026-05-31").warnings[0]


def test_a_bare_depth_beside_logs_in_feet_is_asked_about(tmp_path):
    files = logs("Hole,From (ft),To (ft),Soil") | samples("Hole,Depth,VWC %")
    with pytest.raises(InputError, match='depth_m = "ft"'):
        sound_drilling(write(tmp_path, files))


@pytest.mark.parametrize(
    "files",
    [
        holes("Hole,x,y,z,Water level (m bgl)", "{hole},{x},{y},{z},{1.9 if hole == 'A1' else 'dry'}"),
        holes("Hole,x,y,z,GWL", "{hole},{x},{y},{z},{z-1.9 if hole == 'A1' else -9999}"),
        holes("孔号,x,y,z,稳定水位埋深(m)", "{hole},{x},{y},{z},{1.9 if hole == 'A1' else '未见'}"),
        {"dips.csv": "Well,Date,Depth to water (cm)\nA1,2026-03-01,190\nA1,2026-09-01,250\n"},
        {"dips.csv": "Well,Water level 2025-10-01,Water level 2026-03-01\nA1,2.5,1.9\n"},
        {"dips.csv": f"Well,Depth to water (m)\nA-1,1.9\n{NAMES[1]},dry\n{NAMES[2]},dry\n"},
        LAYOUTS["a water row"],
        LAYOUTS["ags"],
    ],
)
def test_a_water_level_is_read_as_a_depth(tmp_path, files):
    drilling = sound_drilling(write(tmp_path, files), "date = 2026-03-02")
    np.testing.assert_allclose(drilling.holes.water_level_m, [1.9, np.nan, np.nan])


@pytest.mark.parametrize("value", ["-9999", "-999.25", "9999", "-32768", "-3.4028235e+38"])
def test_a_no_data_value_is_no_elevation(tmp_path, value):
    drilling = sound_drilling(write(tmp_path, holes("hole,x,y,z", "{hole},{x},{y}," + value)))
    assert drilling.holes.elevation_m.isna().all()


def test_a_band_inside_a_bed_and_a_row_that_refers_to_the_one_above_are_beds(tmp_path):
    text = 'Hole,From,To,Soil\nA1,0,2,sand\nA1,2,3,"As above, with gravel"\nA1,1.1,1.2,silt\n'
    beds = sound_drilling(write(tmp_path, {"layers.csv": text})).logs[["bottom_m", "description"]].to_numpy().tolist()
    assert beds == [[1.1, "sand"], [1.2, "silt"], [2, "sand"], [3, "sand; As above, with gravel"]]


def test_a_table_of_the_holes_that_is_not_understood_is_pointed_out(tmp_path):
    files = {"samples.csv": None, "assays.csv": table("BHID,FROM,TO,H2O", "{hole},{upper},{lower},{vwc}", SAMPLES)}
    assert 'set file = "assays.csv" under [tables.samples]' in sound_drilling(write(tmp_path, files)).warnings[0]


def test_the_name_of_the_survey_folder_makes_no_table_an_old_one(tmp_path):
    halves = {
        name: table("Hole,Depth,VWC", "{hole},{depth},{theta}", SAMPLES[k::2])
        for k, name in enumerate(["samples.csv", "samples 2.csv"])
    }
    assert_true_site(sound_drilling(write(tmp_path / "Old Pit - Copy", halves)))


def test_inclined_holes_are_warned_of(tmp_path):
    drilling = sound_drilling(write(tmp_path, {"survey.csv": "BHID,AT,DIP\nA1,0,-90\nA2,0,-60\n"}))
    assert drilling.warnings[0].endswith("inclined: A2.")


def test_all_that_is_not_used_is_listed(tmp_path):
    lab = table("Site 4\nHole,Depth,VWC,Colour", "{hole},{depth},{theta},red", SAMPLES) + "A1,2,,\nMean,,0.1"
    files = {"samples.csv": None, "lab.xlsx": {"results": lab, "costs": "item,price\noven,3"}, "readme.txt": "Hello"}
    drilling = sound_drilling(write(tmp_path, files))
    account = drilling.accounts[-1]
    assert (account.source, account.n_rows, account.unused_columns) == ("lab.xlsx (results)", 9, ('"Colour"',))
    assert account.unused_rows == {"titles, notes and summaries": "1, 13", "no measurement": "12"}
    assert list(map(str, drilling.unused)) == ["lab.xlsx (costs)", "readme.txt"]


def test_slips_in_the_settings_are_named(tmp_path):
    toml = '[tables.samples]\ncolumns = {depth = "depth_m", hole = "Well"}\nunits.depth_m = "yd"\n[tables.holes]\nfile = "a.csv"'
    with pytest.raises(InputError) as refusal:
        sound_drilling(write(tmp_path, {}), toml)
    for words in (
        'Did you mean "depth_m"?',
        'depth_m = "yd". Give one of',
        '"a.csv", which is no file',
        'the column "Well"',
    ):
        assert words in str(refusal.value)


def test_a_missing_column_hides_no_problem_in_the_others(tmp_path):
    files = logs("Hole,From,To,Note", "{hole}x,{top},{bottom},?") | samples(
        "Hole,Level,VWC %", "{hole},{depth},{vwc*9}"
    )
    with pytest.raises(InputError) as refusal:
        sound_drilling(write(tmp_path, files))
    for words in ('no column "soil"', '"A1x" is not in holes.csv', 'no column "depth_m"', "not between 0 and 1"):
        assert words in str(refusal.value)
