#!/usr/bin/env bash
# Builds the plugin's zip, and runs pytest with these arguments inside the QGIS desktop, on a clean profile.
set -euo pipefail
cd "$(dirname "$0")/../.."
if ! { command -v qgis && command -v xvfb-run && /usr/bin/python3 -c 'import pytest, qgis'; } >/dev/null 2>&1; then
    echo "Skipped the plugin's tests: they need qgis, python3-qgis, xvfb and python3-pytest."
    [ -z "${CI:-}" ]
    exit
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
printf '%s\n' "${@:-tests/plugin}" >"$work/arguments"
.venv/bin/python -m qgis_plugin.build "$work/gprmap_qgis.zip" &
.venv/bin/gprmap simulate "$work/site" --soils sand --lines 2 --line-length-m 60 --line-spacing-m 30 \
    --hole-spacing-m 15 --trace-spacing-m 1 --seed 3 >/dev/null
wait $!
printf '# my own note\n[maps]\ncell_size_m = 1\nslice_edges_m = [0, 1]\n' >"$work/site/survey/survey.toml"
mkdir -p "$work/profiles/default/QGIS"
cat >"$work/profiles/default/QGIS/QGIS3.ini" <<INI
[gprmap]
engine=$PWD/.venv/bin/gprmap
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
INI
export PATH="/usr/bin:$PATH" PYTHONDONTWRITEBYTECODE=1 GPRMAP_TEST_WORK="$work" GPRMAP_TEST_ROOT="$PWD"
timeout 1200 xvfb-run -a -s '-screen 0 1366x768x24' \
    qgis --nologo --noversioncheck --profiles-path "$work" --code tests/plugin/start_pytest.py
