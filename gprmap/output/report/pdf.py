"""A document as a PDF on A4 paper."""

import logging
from io import BytesIO
from pathlib import Path

import matplotlib
from fpdf import FPDF, FontFace
from PIL import Image

from gprmap.output.figures.figure_parts import CJK_FONT, FIRST_CJK_LETTER, shortened
from gprmap.output.report.document import Block, Bullets, Document, Heading, Paragraph, Picture, Table

MARGIN_MM, FOOT_MM = 15.0, 17.0
BODY_PT, ASIDE_PT, TABLE_PT, LEADING = 9.0, 7.5, 8.0, 0.48  # the last is in mm for each point
INK, GREY, RULE, SHADE = (31, 41, 51), (82, 96, 109), (203, 210, 217), (240, 244, 248)
FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
SIMPLIFIED_CHINESE = 2  # that font's place in the collection of CJK_FONT
LOGO_MM = (45.0, 18.0)  # the box that a logo fits into
KEPT_WITH_HEADING_MM = 25.0  # a heading with less room below it starts a new page
LEAST_SHRINK = 0.85  # a picture shrinks this far to fit the page that it would start on


class _Pages(FPDF):
    """Pages with the title and the page number at their foot."""

    def footer(self) -> None:
        self.set_y(-12)
        _set_type(self, ASIDE_PT, GREY)
        self.cell(self.epw - 30, 5, shortened(self.title or "", 80))
        self.cell(30, 5, f"Page {self.page_no()}", align="R")


def pdf_bytes(document: Document) -> bytes:
    """The content of a PDF file that holds `document`."""
    # These loggers would tell the user of every font table that is dropped.
    for name in ("fontTools.subset", "fpdf"):
        logging.getLogger(name).setLevel(logging.ERROR)
    pdf = _Pages(format="A4")
    pdf.alias_nb_pages(None)  # type: ignore[arg-type]
    pdf.add_font("sans", "", FONTS / "DejaVuSans.ttf")
    pdf.add_font("sans", "B", FONTS / "DejaVuSans-Bold.ttf")
    words = [
        document.title,
        document.letterhead.words,
        *(str(block) for block in document.blocks if not isinstance(block, Picture)),
    ]
    if max(map(ord, "".join(words))) >= FIRST_CJK_LETTER:
        pdf.add_font("cjk", "", CJK_FONT, collection_font_number=SIMPLIFIED_CHINESE)
        pdf.set_fallback_fonts(["cjk"], exact_match=False)
    pdf.set_title(document.title)
    pdf.set_creator("gprmap")
    pdf.set_lang("en")
    pdf.set_margins(MARGIN_MM, MARGIN_MM)
    pdf.set_auto_page_break(True, FOOT_MM)
    pdf.set_draw_color(*RULE)
    pdf.c_margin = 0
    pdf.add_page()
    _add_top(pdf, document)
    for block, following in zip(document.blocks, [*document.blocks[1:], None], strict=True):
        _add(pdf, block, following)
    return bytes(pdf.output())


def _add_top(pdf: FPDF, document: Document) -> None:
    """The title and the lines under it, to the left of any logo."""
    letterhead, foot_mm = document.letterhead, MARGIN_MM
    if letterhead.author:
        pdf.set_author(letterhead.author)
    if letterhead.logo:
        pixels = Image.open(BytesIO(letterhead.logo)).size
        mm_per_pixel = min(most_mm / count for most_mm, count in zip(LOGO_MM, pixels, strict=True))
        width_mm, height_mm = (mm_per_pixel * count for count in pixels)
        pdf.image(BytesIO(letterhead.logo), pdf.w - MARGIN_MM - width_mm, MARGIN_MM, width_mm, alt_text="Logo")
        pdf.set_right_margin(MARGIN_MM + width_mm + 4)
        foot_mm += height_mm + 1
    _text(pdf, document.title, 16, INK, "B")
    if letterhead.words:
        _text(pdf, letterhead.words, BODY_PT, INK)
    _text(pdf, document.subtitle, BODY_PT, GREY)
    pdf.set_right_margin(MARGIN_MM)
    pdf.set_y(max(pdf.y, foot_mm))


def _add(pdf: FPDF, block: Block, following: Block | None) -> None:
    """Add a block. A heading is kept on one page with the start of the `following` block."""
    size_pt, colour = (ASIDE_PT, GREY) if getattr(block, "is_aside", False) else (BODY_PT, INK)
    match block:
        case Heading(text, starts_page):
            kept_mm = (
                LEAST_SHRINK * _height_mm(pdf, following) + 14
                if isinstance(following, Picture)
                else KEPT_WITH_HEADING_MM
            )
            if starts_page or pdf.will_page_break(kept_mm):
                pdf.add_page()
            else:
                pdf.ln(3)
            pdf.start_section(text)
            _text(pdf, text, 11.5, INK, "B")
            pdf.line(pdf.l_margin, pdf.y - 1, pdf.w - pdf.r_margin, pdf.y - 1)
            pdf.ln(1)
        case Paragraph(text, _):
            _text(pdf, text, size_pt, colour)
        case Bullets(items, _):
            for bullet in items:
                _set_type(pdf, size_pt, colour)
                pdf.cell(4, LEADING * size_pt, "•")
                _text(pdf, bullet, size_pt, colour)
        case Picture(drawing, description):
            height_mm = _height_mm(pdf, block)
            if pdf.will_page_break(LEAST_SHRINK * height_mm):
                pdf.add_page()
            height_mm = min(height_mm, pdf.page_break_trigger - pdf.y - 0.01)
            left_mm = (pdf.w - height_mm * drawing.size[0] / drawing.size[1]) / 2
            pdf.image(BytesIO(drawing.jpeg), x=left_mm, h=height_mm, alt_text=description)
            pdf.ln(2)
        case Table():
            _table(pdf, block)


def _height_mm(pdf: FPDF, picture: Picture) -> float:
    return min(pdf.epw * picture.drawing.size[1] / picture.drawing.size[0], pdf.eph - 15)


def _set_type(pdf: FPDF, size_pt: float, colour: tuple[int, int, int], style: str = "") -> None:
    pdf.set_font("sans", style, size_pt)
    pdf.set_text_color(*colour)


def _text(pdf: FPDF, text: str, size_pt: float, colour: tuple[int, int, int], style: str = "") -> None:
    _set_type(pdf, size_pt, colour, style)
    pdf.multi_cell(0, LEADING * size_pt, text, align="L", new_x="LMARGIN", new_y="NEXT")
    pdf.ln(1.5)


def _table(pdf: FPDF, table: Table) -> None:
    size_pt = ASIDE_PT - 0.5 if table.is_aside else TABLE_PT
    _set_type(pdf, size_pt, INK)
    # A column is as wide as its longest cell or its header's longest word; text may wrap, and numbers may not.
    widths_mm = []
    for k, name in enumerate(table.header):
        cell = max((row[k] for row in table.rows), key=len, default="")
        least_mm = max(1.15 * pdf.get_string_width(word) for word in name.split())
        wanted_mm = max(pdf.get_string_width(cell), min(0.6 * pdf.get_string_width(name), 25))
        widths_mm.append(max(least_mm, min(wanted_mm, 100 if table.is_aside else 45)) + 3)
    options = {
        "col_widths": widths_mm,
        "text_align": ["LEFT" if k < table.text_columns else "RIGHT" for k in range(len(table.header))],
        "headings_style": FontFace(emphasis="BOLD", fill_color=SHADE),
        "borders_layout": "HORIZONTAL_LINES",
        "line_height": LEADING * size_pt,
        "padding": (0.7, 1),
    }
    with pdf.table(**options) as grid:
        for row in [table.header, *table.rows]:
            grid.row(row)
    pdf.ln(3)
