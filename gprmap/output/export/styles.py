"""QGIS styles (QML) for the rasters and the GeoPackage's layers."""

from collections.abc import Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, tostring

from gprmap.output.colours import Scale

INK = "#1f2933"
DRYING, WETTING = "#933a0b", "#06558b"  # from the two arms of the change maps' scale


def raster_style(scale: Scale) -> str:
    """The style that colours a raster's first band by `scale`."""
    root = _document()
    ends = {"Min": str(scale.low), "Max": str(scale.high)}
    renderer = SubElement(
        SubElement(root, "pipe"),
        "rasterrenderer",
        {f"classification{end}": value for end, value in ends.items()},
        type="singlebandpseudocolor",
        band="1",
        opacity="1",
    )
    shader = SubElement(
        SubElement(renderer, "rastershader"),
        "colorrampshader",
        colorRampType="INTERPOLATED",
        minimumValue=ends["Min"],
        maximumValue=ends["Max"],
    )
    for value, colour in scale.stops():
        SubElement(shader, "item", value=str(value), color=colour, alpha="255", label=_with_unit(value, scale))
    # A list of the stops is true for a logarithmic scale too, which QGIS's continuous legend would draw as linear.
    SubElement(shader, "rampLegendSettings", useContinuousLegend="0")
    return _text(root)


def line_style(label_field: str) -> str:
    """The style of dark lines, each labelled along its length with its `label_field`."""
    root = _single_symbol(_symbol("0", "line", line_color=INK, line_width="0.35"))
    return _text(_labelled(root, label_field, along_line=True))


def point_style(size_mm: float, label_field: str | None = None) -> str:
    """The style of white circles `size_mm` across, labelled with `label_field` if one is given."""
    root = _single_symbol(_symbol("0", "marker", name="circle", color="#ffffff", outline_color=INK, size=str(size_mm)))
    return _text(_labelled(root, label_field, along_line=False) if label_field else root)


def station_style(field: str, groups: Sequence[tuple[str, str, Scale]]) -> str:
    """The style of points that are coloured by value, in groups that can be switched on and off.

    Args:
        field: The column that holds the value.
        groups: Each has a QGIS filter expression, a title and colours. They overlap, so only the first is on.
    """
    root, rules, symbols = _rule_based()
    for k, (condition, title, scale) in enumerate(groups):
        _add_classes(_rule(rules, condition, title, checked=k == 0), symbols, field, scale)
    return _text(root)


def zone_style(maps: Sequence[tuple[str, str]]) -> str:
    """The style of drying and wetting outlines, with a switch for each (name, title) in `maps`. The first is on."""
    root, rules, symbols = _rule_based()
    for k, (name, title) in enumerate(maps):
        group = _rule(rules, f"\"map\" = '{name}'", title, checked=k == 0)
        for kind, colour in (("drying", DRYING), ("wetting", WETTING)):
            _rule(group, f"\"kind\" = '{kind}'", kind.title(), checked=True).set("symbol", key := str(len(symbols)))
            symbols.append(_symbol(key, "fill", style="no", outline_color=colour, outline_width="0.5"))
    return _text(root)


def significance_style() -> str:
    """The style of a raster that holds −1 where the ground is drier, 1 where it is wetter, and 0 elsewhere."""
    root = _document()
    renderer = SubElement(SubElement(root, "pipe"), "rasterrenderer", type="paletted", band="1", opacity="1")
    palette = SubElement(renderer, "colorPalette")
    for value, colour, label in ((-1, DRYING, "Drier"), (0, "#ececec", "No change shown"), (1, WETTING, "Wetter")):
        SubElement(palette, "paletteEntry", value=str(value), color=colour, alpha="255", label=label)
    return _text(root)


def graded_style(field: str, scale: Scale) -> str:
    """The style of points that are coloured by their `field`, on `scale`."""
    root, rules, symbols = _rule_based()
    _add_classes(rules, symbols, field, scale)
    return _text(root)


def _add_classes(parent: Element, symbols: Element, field: str, scale: Scale) -> None:
    """Add a rule and a symbol for each of the scale's stops, which takes the values nearest to that stop."""
    stops = scale.stops()
    edges = [(lower + upper) / 2 for (lower, _), (upper, _) in pairwise(stops)]
    for k, (value, colour) in enumerate(stops):
        bounds = [f'"{field}" >= {edges[k - 1]}'] if k else []
        bounds += [f'"{field}" < {edges[k]}'] if k < len(edges) else []
        name = str(len(symbols))
        _rule(parent, " AND ".join(bounds), _with_unit(value, scale), checked=True).set("symbol", name)
        symbols.append(_symbol(name, "marker", name="circle", color=colour, outline_style="no", size="1.6"))


def contour_style(maps: Sequence[tuple[str, str]]) -> str:
    """The style of labelled contours, with a switch for each (name, title) in `maps`. Only the first is on."""
    root, rules, symbols = _rule_based()
    for k, (name, title) in enumerate(maps):
        _rule(rules, f"\"map\" = '{name}'", title, checked=k == 0).set("symbol", str(k))
        symbols.append(_symbol(str(k), "line", line_color="#52606d", line_width="0.2"))
    return _text(_labelled(root, "value", along_line=True))


def _document() -> Element:
    return Element("qgis", version="3.22.0", styleCategories="Symbology|Labeling")


def _text(root: Element) -> str:
    return "<!DOCTYPE qgis>\n" + tostring(root, encoding="unicode") + "\n"


def _with_unit(value: float, scale: Scale) -> str:
    return f"{value:.7g} {scale.quantity.unit}".strip()


def _symbol(key: str, kind: str, **properties: str) -> Element:
    symbol = Element("symbol", name=key, type=kind, alpha="1")
    layer = SubElement(symbol, "layer", {"class": f"Simple{kind.title()}"}, enabled="1")
    options = SubElement(layer, "Option", type="Map")
    for name, value in properties.items():
        SubElement(options, "Option", name=name, value=value, type="QString")
    return symbol


def _single_symbol(symbol: Element) -> Element:
    root = _document()
    SubElement(SubElement(root, "renderer-v2", type="singleSymbol"), "symbols").append(symbol)
    return root


def _rule_based() -> tuple[Element, Element, Element]:
    """A new style's root, the element that holds its rules, and the one that holds their symbols."""
    root = _document()
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    return root, SubElement(renderer, "rules", key="all"), SubElement(renderer, "symbols")


def _rule(parent: Element, condition: str, label: str, checked: bool) -> Element:
    key = f"{parent.get('key')}-{len(parent)}"
    return SubElement(parent, "rule", key=key, filter=condition, label=label, checkstate=str(int(checked)))


def _labelled(root: Element, field: str, along_line: bool) -> Element:
    root.set("labelsEnabled", "1")
    settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
    text = SubElement(settings, "text-style", fieldName=field, fontSize="8", fontWeight="50", textColor="31,41,51,255")
    SubElement(
        text, "text-buffer", bufferDraw="1", bufferSize="0.7", bufferColor="255,255,255,255", bufferOpacity="0.8"
    )
    SubElement(
        settings,
        "placement",
        placement="2" if along_line else "0",
        placementFlags="9",
        dist="0" if along_line else "1.5",
    )
    SubElement(settings, "rendering", drawLabels="1")
    return root
