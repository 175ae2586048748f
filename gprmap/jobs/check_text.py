"""What `check` found, in words."""

from gprmap.core.notices import condensed, listed
from gprmap.inputs.soils.account import in_words
from gprmap.inputs.tables.account import Account, alike_together, notes_of
from gprmap.jobs.pipeline import Checked
from gprmap.survey.unused_files import TABLE

MOST_FILES = 30  # of one kind; --json has them all
MOST_DESCRIPTIONS = 30  # of one layer; --json has them all


def check_text(checked: Checked) -> str:
    """All that was `checked`, but for the problems."""
    warnings = [f"Warning: {warning}" for warning in condensed(checked.warnings)]
    verdict = [] if checked.problems else [*_facts(checked), *warnings, "Nothing would stop a run."]
    return "\n\n".join(filter(None, [reading_text(checked), "\n".join(verdict or warnings)]))


def reading_text(checked: Checked) -> str:
    """How the drill tables of the `checked` survey were read, which files were not, and how its logs were grouped."""
    accounts = alike_together([Account(**table) for table in checked.tables])
    unused = [f"Files and sheets not used: {', '.join(checked.unused_tables)}."] * bool(checked.unused_tables)
    others = {kind: names for kind, names in checked.unused_files.items() if kind != TABLE}
    unused += [f"Files not read ({kind}): {listed(names, MOST_FILES)}." for kind, names in others.items()]
    residuals = ", ".join(f"{point['point']} {point['residual_m']:.2f} m" for point in checked.control_points)
    tie = f"Residuals of the control points: {residuals}." * bool(residuals)
    return "\n\n".join(filter(None, [*map(_table_text, accounts), "\n".join(unused), tie, _grouping_text(checked)]))


def _facts(checked: Checked) -> list[str]:
    crs = "a local grid" if checked.crs and checked.crs.startswith("ENGCRS") else checked.crs or "none"
    return [
        f"Lines: {', '.join(checked.lines)}",
        *(f"  {name} is a wider channel of {', '.join(hosts)}." for name, hosts in checked.channels.items()),
        *[f"Gathers: {', '.join(checked.gathers)}"] * bool(checked.gathers),
        f"Holes: {checked.n_holes}. Samples: {checked.n_samples}. Layers: {', '.join(checked.soils) or 'none logged'}.",
        f"CRS: {crs}",
    ]


def _table_text(account: Account) -> str:
    width = max(map(len, account.columns), default=0)
    columns = [
        f"{name:{width}}  from {column['header']}" + f", in {column['unit']}" * bool(column["unit"])
        for name, column in account.columns.items()
    ]
    heading = f"The {account.table} are from {account.source}. Rows used: {account.n_rows:,}."
    return "\n  ".join([heading, *columns, *notes_of(account)])


def _grouping_text(checked: Checked) -> str:
    lines = []
    for group in checked.grouping:
        lenses = in_words(group["lenses"], MOST_DESCRIPTIONS)
        if group["layer"] is None:
            lines.append(f"In no layer: {lenses}")
            continue
        lines.append(f"Layer {group['layer']}, {group['soil']}, is in {group['n_holes']} of the holes.")
        lines.append(f"  Logged as: {in_words(group['descriptions'], MOST_DESCRIPTIONS)}")
        lines += [f"  Lenses and thin cover: {lenses}"] * bool(lenses)
    return "\n".join(lines)
