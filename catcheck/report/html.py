"""A page as one HTML file that needs nothing else."""

from base64 import b64encode
from collections.abc import Callable

from jinja2 import Environment, PackageLoader, StrictUndefined

from catcheck.report.blocks import Figure, Page, number
from catcheck.report.drawing import svg


def to_html(page: Page, draw: Callable[[Figure], str] = svg) -> str:
    templates = Environment(
        loader=PackageLoader("catcheck.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "kind": lambda block: type(block).__name__,
        "number": number,
        "embedded": lambda figure: b64encode(draw(figure).encode()).decode(),
    }
    return templates.get_template("page.html").render(page=page) + "\n"
