"""Self-contained HTML reports: one file, with its style and figures inside it."""

import math
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from rheopump import __version__
from rheopump.plotting import inline_svg
from rheopump.quantities import label_and_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def render_page(template: str, *, package: str = "rheopump", title: str, **values: Any) -> str:
    """Fills `templates/TEMPLATE` of `package`. Every value is escaped, so text stays text.

    A template extends `base.html`, fills its `content` block, and imports `table`, `record` and
    `figure` from `macros.html`.
    """
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("rheopump")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cell": _cell, "label_and_unit": label_and_unit, "svg": _svg}
    return environment.get_template(template).render(title=title, version=__version__, **values)


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return "–" if value is None else str(value)
    number = float(value)
    if not math.isfinite(number):
        return "–"
    return f"{number:.0f}" if 1e4 <= abs(number) < 1e9 else f"{number:.4g}"


def _svg(figure: "Figure") -> Markup:
    return Markup(inline_svg(figure))
