"""A document as one HTML file that asks nothing of the network."""

from base64 import b64encode
from collections.abc import Iterator
from html import escape
from importlib.resources import files

from gprmap.output.report.document import Block, Bullets, Document, Heading, Paragraph, Picture, Table

# The policy makes a browser refuse any request, whatever a name in the report may hold.
_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<main>
{logo}<h1>{title}</h1>
{prepared}<p class="aside">{subtitle}</p>
"""


def html_parts(document: Document) -> Iterator[str]:
    """The HTML of `document` in pieces, so that all its embedded pictures are never held in one string."""
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    picture, words = document.letterhead.logo, escape(document.letterhead.words)
    logo = f'<img class="logo" alt="Logo" src="data:image/png;base64,{b64encode(picture).decode()}">' if picture else ""
    texts = {
        "title": escape(document.title),
        "subtitle": escape(document.subtitle),
        "prepared": words and f"<p>{words}</p>",
    }
    yield _HEAD.format(style=style, logo=logo, **texts)
    chapters = {k: block.text for k, block in enumerate(document.blocks) if isinstance(block, Heading)}
    first_page_end = next((k for k in chapters if getattr(document.blocks[k], "starts_page", False)), None)
    for k, block in enumerate(document.blocks):
        if k == first_page_end:
            links = (f'<a href="#part{place}">{escape(text)}</a>' for place, text in chapters.items() if place >= k)
            yield f'<nav aria-label="Contents">{" ".join(links)}</nav>\n'
        yield _element(block, k) + "\n"
    yield "</main>\n</body>\n</html>\n"


def _element(block: Block, place: int) -> str:
    class_attribute = ' class="aside"' if getattr(block, "is_aside", False) else ""
    match block:
        case Heading(text, _):
            return f'<h2 id="part{place}">{escape(text)}</h2>'
        case Paragraph(text, _):
            return f"<p{class_attribute}>{escape(text)}</p>"
        case Bullets(items, _):
            return f"<ul{class_attribute}>{''.join(f'<li>{escape(bullet)}</li>' for bullet in items)}</ul>"
        case Picture(drawing, description):
            size, data = 'width="{}" height="{}"'.format(*drawing.size), b64encode(drawing.jpeg).decode()
            return f'<img alt="{escape(description)}" {size} src="data:image/jpeg;base64,{data}">'
        case Table():
            return _table(block, class_attribute)


def _table(table: Table, table_class: str) -> str:
    """Each cell carries its column's name, which a phone shows beside it."""
    classes = ["" if k < table.text_columns else ' class="number"' for k in range(len(table.header))]
    head = "".join(
        f"<th{class_attribute}>{escape(name)}</th>" for name, class_attribute in zip(table.header, classes, strict=True)
    )
    body = "".join(
        "<tr>"
        + "".join(
            f'<td{class_attribute} data-name="{escape(name)}">{escape(cell)}</td>'
            for name, class_attribute, cell in zip(table.header, classes, row, strict=True)
        )
        + "</tr>\n"
        for row in table.rows
    )
    return f"<table{table_class}><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>"
