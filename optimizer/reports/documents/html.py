"""Views and charts as HTML, for the report and for the web page."""

from functools import cache

import jinja2
from markupsafe import Markup

from optimizer.reports.views.brief import Brief
from optimizer.reports.views.layout import Line, View
from optimizer.words import Remark, printable


@cache
def templates() -> jinja2.Environment:
    """Every value is escaped, and shown with no control characters."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("optimizer.reports.documents"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) in (str, Remark) else value,
    )
    environment.tests["line"] = lambda piece: isinstance(piece, Line)
    return environment


def view_html(view: View) -> Markup:
    return Markup(templates().get_template("view.html").render(view=view))


def brief_html(brief: Brief) -> Markup:
    return Markup(templates().get_template("brief.html").render(brief=brief))


def inline(svg: bytes | None) -> Markup:
    """A chart of ours as part of a page. Matplotlib has escaped the text in it."""
    text = svg.decode() if svg else "<svg"
    start, metadata, rest = text[text.index("<svg") :].partition("<metadata>")
    return Markup(start + rest.partition("</metadata>")[2] if metadata else start * bool(svg))
