"""What `survey.toml` can set. None means that the value is inferred."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from gprmap.radar.processing.recipe import Step

FORMAT_VERSION = 1

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
NotNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Method = Literal["joint", "interpolated_depth", "drilling"]
PositionSource = Literal["table", "gps", "lines", "none"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Processing(Section):
    steps: tuple[Step, ...] | None = None
    band_mhz: tuple[Positive, Positive] | None = None
    dewow_ns: Positive | None = None
    even_spacing_m: Positive | None = None
    pulse_delay_ns: NotNegative | None = None
    time_zero_ns: Annotated[float, Field(allow_inf_nan=False)] | None = None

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


class LineSettings(Processing):
    """One line's header values and its own processing."""

    antenna_mhz: Positive | None = None
    separation_m: NotNegative | None = None
    trace_spacing_m: Positive | None = None
    sample_interval_ns: Positive | None = None
    positions: PositionSource | None = None
    reversed: bool = False
    gather: bool | None = None
    skip: bool = False


class Ground(Section):
    method: Method = "joint"
    calibration: str | None = None  # a saved one; a relative path starts at the survey folder
    velocity_m_ns: Annotated[float, Field(ge=0.03, le=0.3)] | None = None
    last_bottom: Literal["by_echo", "interface", "end_of_hole"] = "by_echo"
    reflectors: Annotated[int, Field(ge=1, le=8)] | None = None


class Maps(Section):
    station_spacing_m: Annotated[float, Field(ge=0.01, allow_inf_nan=False)] | None = None
    cell_size_m: Positive | None = None
    margin_m: NotNegative | None = None
    slice_edges_m: tuple[NotNegative, ...] | None = None

    @model_validator(mode="after")
    def _edges_deepen(self) -> Self:
        edges = self.slice_edges_m or ()
        if len(edges) == 1 or list(edges) != sorted(set(edges)):
            raise ValueError("slice_edges_m needs two or more depths, each deeper than the last")
        return self


class Settings(Section):
    format_version: int = FORMAT_VERSION
    crs: str | None = None
    processing: Processing = Processing()
    ground: Ground = Ground()
    maps: Maps = Maps()
    lines: dict[str, LineSettings] = {}

    @field_validator("crs", mode="before")
    @classmethod
    def _code_as_text(cls, crs: object) -> object:
        return f"EPSG:{crs}" if type(crs) is int else crs
