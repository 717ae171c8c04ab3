"""The look of plots, on screen in either theme and on paper."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

from matplotlib import font_manager, rc_context


@dataclass(frozen=True)
class Theme:
    background: str
    text: str
    faint: str
    line: str


LIGHT = Theme(background="#ffffff", text="#1c1f24", faint="#667085", line="#d5d9df")
DARK = Theme(background="#1d2025", text="#e6e8eb", faint="#9aa3b0", line="#3b414a")


@cache
def _fallback_fonts() -> list[str]:
    """Return this computer's fonts that have the East Asian scripts, which DejaVu lacks."""
    known = (
        "Noto Sans CJK",
        "Microsoft YaHei",
        "Yu Gothic",
        "Malgun Gothic",
        "Hiragino Sans",
        "Arial Unicode",
    )
    return sorted(
        {font.name for font in font_manager.fontManager.ttflist if font.name.startswith(known)}
    )


def font_families() -> list[str]:
    return ["DejaVu Sans", *_fallback_fonts()]


@contextmanager
def styled(theme: Theme, font_size: float) -> Iterator[None]:
    """Apply the look inside a block. Both build and draw there: ticks are made while drawing."""
    settings: dict[Any, Any] = {
        "font.family": ["sans-serif", *_fallback_fonts()],
        "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
        "font.size": font_size,
        "axes.titlesize": "medium",
        "axes.linewidth": 0.6,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "text.parse_math": False,  # A specimen may well be called $12_a$.
        "text.usetex": False,
        "text.hinting": "no_hinting",  # So that a text is as wide at any resolution.
        "svg.fonttype": "none",
        "pdf.fonttype": 42,
    }
    for key in ("figure.facecolor", "axes.facecolor", "savefig.facecolor"):
        settings[key] = theme.background
    for key in ("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"):
        settings[key] = theme.text
    for key in ("axes.edgecolor", "xtick.color", "ytick.color"):
        settings[key] = theme.faint
    for axis in "xy":
        settings |= {f"{axis}tick.major.size": 2.5, f"{axis}tick.major.width": 0.6}
    warnings.filterwarnings("ignore", "Glyph .* missing")  # The box that is drawn says so.
    with rc_context({**settings, "grid.color": theme.line}):
        yield
