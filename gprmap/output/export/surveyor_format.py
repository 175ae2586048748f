"""The formats for surveyors, apart from their writers so that the command's help need not load those."""

from enum import StrEnum


class SurveyorFormat(StrEnum):
    """The kinds of file that can be written."""

    DXF = "dxf"
    SHP = "shp"
