"""Results for Jupyter: Markdown with mathematics, and figures that display themselves."""

import io
from typing import TYPE_CHECKING, Any

from ..analysis.findings import Derivation
from ..errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def notebook_text(derivation: Derivation, part: str, **context: Any) -> str:
    from .stage import Stage
    from .templating import Templates

    text = Stage(derivation, Templates(), "", ()).render("notebook", part=part, **context)
    return text.replace("\\[\n", "\n$$\n").replace("\n\\]", "\n$$\n")


def notebook_figure(derivation: Derivation, name: str, *arguments: Any) -> "Figure":
    from ..figures.style import styled
    from .examples import Example
    from .illustrations import Illustrator
    from .notation import Notation

    example = Example(Notation(derivation))
    if name not in ("flow", "final_size", "data") and not example.worked:
        raise InputError("this figure needs a value for every parameter", "Give them under `parameters`.")
    figure = (
        getattr(Illustrator(example), name)(*arguments)
        if name != "final_size" or derivation.behaviour.outbreak
        else None
    )
    if figure is None:
        raise InputError("this model has no such figure", "`series` and `phase` suit every model.")

    @styled()
    def png() -> bytes:
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", dpi=130)
        return buffer.getvalue()

    figure._repr_png_ = png  # without pyplot, Jupyter would show only its repr
    return figure
