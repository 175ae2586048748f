"""What `survey.toml` can set. None means that the value is inferred."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from gprmap.radar.processing.recipe import DipAction, Step

FORMAT_VERSION = 1
WATER_TABLE = "water table"  # in picks, in place of a layer's number
MOST_SLICES = 100
MOST_COVARIATES = 10  # with more, chance alone would favour some
LEAST_DESPIKE_THRESHOLD = 3.0  # a lower one takes noise and sharp echoes for spikes

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
NotNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Finite = Annotated[float, Field(allow_inf_nan=False)]
SliceEdges = Annotated[tuple[NotNegative, ...], Field(max_length=MOST_SLICES + 1)]
Offset = Annotated[tuple[Finite, ...], Field(min_length=2, max_length=3)]  # ahead, to the right, and up
Label = Annotated[str, Field(max_length=200)]
_ONE_AS_MANY = BeforeValidator(lambda names: (names,) if isinstance(names, str) else names)
Method = Literal["joint", "interpolated_depth", "drilling"]
Attributes = Literal["waveform", "hilbert", "spectral"]
Header = str | Annotated[int, Field(ge=1)]  # a column's header, or its place from 1
WaterTableSetting = Literal["inferred", "none"] | Annotated[int, Field(ge=1)]  # or a layer's number
PositionSource = Literal["table", "gps", "lines", "none"]


def horizon_key(name: str) -> str:
    """The form of a horizon's `name` that its spellings share."""
    return " ".join(name.replace("_", " ").casefold().split())


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Processing(Section):
    steps: tuple[Step, ...] | None = None
    band_mhz: tuple[Positive, Positive] | None = None
    dewow_ns: Positive | None = None
    even_spacing_m: Positive | None = None
    pulse_delay_ns: NotNegative | None = None
    time_zero_ns: Finite | None = None
    despike_threshold: Annotated[float, Field(ge=LEAST_DESPIKE_THRESHOLD, allow_inf_nan=False)] | None = None
    clip_level: Positive | None = None
    fk_dips_ns_m: tuple[Finite, Finite] | None = None
    fk_action: DipAction | None = None
    agc_window_ns: Positive | None = None

    @field_validator("steps")
    @classmethod
    def _spaces_evenly(cls, steps: tuple[Step, ...] | None) -> tuple[Step, ...] | None:
        if steps is not None and "even_spacing" not in steps:
            raise ValueError('"even_spacing" cannot be left out, because tracking and sections need it')
        if steps is not None and len(set(steps)) < len(steps):
            raise ValueError("each step can be listed once")
        return steps

    @field_validator("band_mhz")
    @classmethod
    def _rises(cls, band_mhz: tuple[float, float] | None) -> tuple[float, float] | None:
        if band_mhz is not None and band_mhz[0] >= band_mhz[1]:
            raise ValueError("give the low edge first, then the high edge")
        return band_mhz

    @field_validator("fk_dips_ns_m")
    @classmethod
    def _dips_rise(cls, dips_ns_m: tuple[float, float] | None) -> tuple[float, float] | None:
        if dips_ns_m is not None and dips_ns_m[0] >= dips_ns_m[1]:
            raise ValueError("give the lesser dip first, then the greater, such as [-5, 5]")
        return dips_ns_m


class LineSettings(Processing):
    """One line's header values and its own processing."""

    antenna_mhz: Positive | None = None
    separation_m: NotNegative | None = None
    trace_spacing_m: Positive | None = None
    sample_interval_ns: Positive | None = None
    mark_spacing_m: Positive | None = None
    marks_m: tuple[NotNegative, ...] | None = None
    positions: PositionSource | None = None
    reversed: bool = False
    gather: bool | None = None
    gained: bool | None = None
    skip: bool = False
    trim_m: tuple[NotNegative, Positive] | None = None  # the part that is kept
    channel_of: str | Literal[False] | None = None  # the line that it is a wider channel of; false keeps it apart
    gps_offset_m: Offset | None = None
    on_line: str | None = None  # with at_m, where a gather's midpoint lies
    at_m: NotNegative | None = None

    @field_validator("marks_m")
    @classmethod
    def _marks_rise(cls, marks_m: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if marks_m is not None and (len(marks_m) < 2 or list(marks_m) != sorted(set(marks_m))):
            raise ValueError("give two or more distances, each greater than the last")
        return marks_m

    @field_validator("trim_m")
    @classmethod
    def _trim_rises(cls, trim_m: tuple[float, float] | None) -> tuple[float, float] | None:
        if trim_m is not None and trim_m[0] >= trim_m[1]:
            raise ValueError("give the distance at which the kept part starts, then that at which it ends")
        return trim_m


class Horizon(Section):
    """A reflector that the user has named. Its picks give that name as their layer."""

    reflector_ns: Positive | None = None  # the usual time of the automatic reflector that it starts from


class Ground(Section):
    method: Method = "joint"
    calibration: str | None = None  # a saved one; a relative path starts at the survey folder
    velocity_m_ns: Annotated[float, Field(ge=0.03, le=0.3)] | None = None
    velocity_sd_m_ns: Annotated[float, Field(gt=0, lt=0.03)] | None = None  # with it, that velocity counts as measured
    hyperbolas: bool = True
    last_bottom: Literal["by_echo", "interface", "end_of_hole"] = "by_echo"
    reflectors: Annotated[int, Field(ge=1, le=8)] | None = None
    water_table: WaterTableSetting = "inferred"

    @field_validator("water_table", mode="before")
    @classmethod
    def _names_a_layer(cls, value: object) -> object:
        if value not in ("inferred", "none") and not (str(value).isdecimal() and int(str(value)) > 0):
            raise ValueError('give "inferred", "none", or the number of the layer whose bottom it is, such as 1')
        return value

    @model_validator(mode="after")
    def _has_a_velocity(self) -> Self:
        if self.velocity_sd_m_ns and not self.velocity_m_ns:
            raise ValueError("velocity_sd_m_ns is the error of velocity_m_ns, so give that too")
        return self


class Resistivity(Section):
    method: Literal["echoes", "arevalo_lomas"] = "echoes"


class Topsoil(Section):
    """The early-time inversion. Paths start at the survey folder."""

    skip: bool = False
    attributes: Attributes = "waveform"
    height_m: Positive | None = None
    air_shot: str | None = None
    metal_shot: str | None = None
    metal_height_m: Positive | None = None
    catalogue: str | None = None


class AirLaunched(Section):
    """Its presence says that the antenna was held above the ground."""

    plate: str | None = None
    dry_index: Annotated[float, Field(gt=1, le=4)] | None = None
    water_index: Annotated[float, Field(ge=5, le=10)] = 9.0


class Maps(Section):
    station_spacing_m: Annotated[float, Field(ge=0.01, allow_inf_nan=False)] | None = None
    cell_size_m: Positive | None = None
    margin_m: Annotated[float, Field(ge=0, le=100_000)] | None = None
    slice_edges_m: SliceEdges | None = None
    echo_slice_edges_m: SliceEdges | None = None
    boundary: str | None = None  # a vector file of polygons; paths start at the survey folder
    covariates: Annotated[tuple[str, ...], Field(max_length=MOST_COVARIATES), _ONE_AS_MANY] | None = None  # rasters
    colour_scale: Literal["own", "common"] = "own"

    @model_validator(mode="after")
    def _edges_deepen(self) -> Self:
        edges = self.slice_edges_m or ()
        if len(edges) == 1 or list(edges) != sorted(set(edges)):
            raise ValueError("slice_edges_m needs two or more depths, each deeper than the last")
        return self

    @field_validator("echo_slice_edges_m")
    @classmethod
    def _echo_edges_deepen(cls, edges_m: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if edges_m is not None and (len(edges_m) < 2 or list(edges_m) != sorted(set(edges_m))):
            raise ValueError("give two or more depths, each deeper than the last")
        return edges_m


class Placing(Section):
    """What places the traces. Paths start at the survey folder."""

    lines: str | None = None  # a vector file, in place of the one called "lines"
    terrain: str | None = None  # a raster, in place of elevation.tif
    terrain_unit: Literal["m", "ft", "us-ft"] | None = None
    gps_offset_m: Offset | None = None
    gps_delay_s: Annotated[float, Field(ge=-10, le=10)] | None = None


class Grid(Section):
    """Parallel lines with no GPS."""

    origin: tuple[Finite, Finite]  # where the first line starts
    bearing_deg: Finite
    line_spacing_m: Finite  # to the right, looking along the first line
    zigzag: bool = False
    length_m: Positive | None = None
    lines: Annotated[tuple[str, ...], _ONE_AS_MANY] | None = None  # names or patterns

    @field_validator("line_spacing_m")
    @classmethod
    def _parts_the_lines(cls, spacing_m: float) -> float:
        if spacing_m == 0:
            raise ValueError("give the distance to the next line on the right, or a negative one for the left")
        return spacing_m


class Output(Section):
    netcdf: Literal["by_trace", "upright"] = "by_trace"


class Report(Section):
    title: Label | None = None
    client: Label | None = None
    author: Label | None = None
    logo: str | None = None  # a picture; its path starts at the survey folder


class TableSettings(Section):
    """Where one drill table is, and how to read it. Paths start at the survey folder."""

    file: str | tuple[str, ...] | None = None
    sheet: str | tuple[str, ...] | None = None
    encoding: str | None = None
    header_row: Annotated[int, Field(ge=0)] | None = None
    decimal_mark: Literal[".", ","] | None = None
    columns: dict[str, Header] = {}
    units: dict[str, str] = {}
    values: dict[str, Finite | datetime.date | str] = {}
    rows: dict[str, str] = {}  # by header: only the rows that have this text under it are read
    unused: tuple[Header, ...] = ()
    skip: bool = False

    @property
    def files(self) -> tuple[str, ...]:
        """The `file` setting as a tuple, which is empty if it is not set."""
        return (self.file,) if isinstance(self.file, str) else self.file or ()

    @property
    def sheets(self) -> tuple[str, ...]:
        """The `sheet` setting as a tuple, which is empty if it is not set."""
        return (self.sheet,) if isinstance(self.sheet, str) else self.sheet or ()

    @field_validator("encoding")
    @classmethod
    def _is_for_text(cls, encoding: str | None) -> str | None:
        try:
            b"a".decode(encoding or "ascii", errors="replace")
        except (LookupError, ValueError) as error:
            raise ValueError('it is not known. Give a name such as "UTF-8", "GBK" or "Windows-1250"') from error
        return encoding


class Tables(Section):
    holes: TableSettings | None = None
    layers: TableSettings | None = None
    samples: TableSettings | None = None


class Settings(Section):
    format_version: Annotated[int, Field(ge=1, le=FORMAT_VERSION)] = FORMAT_VERSION
    crs: str | None = None
    date: datetime.date | None = None
    baseline: str | None = None  # an earlier run's results
    processing: Processing = Processing()
    ground: Ground = Ground()
    resistivity: Resistivity = Resistivity()
    topsoil: Topsoil = Topsoil()
    air_launched: AirLaunched | None = None
    maps: Maps = Maps()
    positions: Placing | None = None
    grid: tuple[Grid, ...] | None = None
    output: Output | None = None
    report: Report | None = None
    lines: dict[str, LineSettings] = {}
    horizons: dict[str, Horizon] | None = None
    tables: Tables | None = None
    grouping: dict[str, str] | None = None  # for each description in the logs, its layer's name

    @property
    def grids(self) -> tuple[Grid, ...]:
        """The `grid` setting, which is empty if it is not set."""
        return self.grid or ()

    @field_validator("grid", mode="before")
    @classmethod
    def _one_grid_as_many(cls, grids: object) -> object:
        return (grids,) if isinstance(grids, dict) else grids

    @property
    def named_files(self) -> list[str]:
        """Inputs that the settings point to. None of them is a line."""
        topsoil, plate = self.topsoil, self.air_launched.plate if self.air_launched else None
        names = (self.ground.calibration, topsoil.air_shot, topsoil.metal_shot, topsoil.catalogue, plate)
        positions, logo = self.positions or Placing(), self.report.logo if self.report else None
        layers = (self.maps.boundary, *(self.maps.covariates or ()), positions.lines, positions.terrain)
        return [name for name in (*names, *layers, logo) if name]

    @field_validator("horizons")
    @classmethod
    def _names_are_no_layers(cls, horizons: dict[str, Horizon] | None) -> dict[str, Horizon] | None:
        names = [horizon_key(name) for name in horizons or ()]
        if len(set(names)) < len(names):
            raise ValueError("two horizons have the same name")
        if any(name == WATER_TABLE or not name[:1].isalpha() for name in names):
            raise ValueError(f'start each name with a letter, and do not use "{WATER_TABLE}"')
        return horizons

    @field_validator("crs", mode="before")
    @classmethod
    def _code_as_text(cls, crs: object) -> object:
        return f"EPSG:{crs}" if type(crs) is int else crs
