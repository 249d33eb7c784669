"""What all figures share. They are drawn without pyplot, so no window and no global state is involved."""

import io
import warnings
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from workbench_plugins.lab.report.colours import COLOURS, colour

_DASHES = ("-", "--", ":", "-.")


def style(index: int) -> dict[str, Any]:
    return {"color": colour(index), "linestyle": _DASHES[index // len(COLOURS) % len(_DASHES)]}


def literal(text: str) -> str:
    """Text that Matplotlib does not read as mathematics."""
    return text.replace("$", r"\$")


def panels(rows: int, columns: int, width: float, height: float) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
        each.grid(alpha=0.25)
        each.tick_params(labelsize=9)
    return figure, axes


def rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    # Journals refuse the Type 3 fonts that Matplotlib embeds by default.
    with matplotlib.rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=kind, dpi=130)
    # The layout is the slow part, and need not be found twice.
    figure.set_layout_engine("none")
    return buffer.getvalue()
