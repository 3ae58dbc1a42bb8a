"""Self-contained HTML pages: one file each, with no script, that asks nothing of the network.

A template extends "base.html", fills the block `body`, and is given a `title`. It shows a figure
with `{{ picture(figure, "what it shows") }}`. Every other value is escaped.
"""

from base64 import b64encode
from io import BytesIO

import matplotlib
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure


def render_page(package: str, template: str, **values: object) -> str:
    """Fill in a template from the folder `templates` of a package."""
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader(__name__)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(picture=picture, **values)


def picture(figure: Figure, description: str) -> Markup:
    """An <img> that holds the figure as SVG. The same figure always gives the same text."""
    svg = BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "precision-lab", "svg.fonttype": "path"}):
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    tag = Markup('<img alt="{}" src="data:image/svg+xml;base64,{}">')
    return tag.format(description, b64encode(svg.getvalue()).decode())
