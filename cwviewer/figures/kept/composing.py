"""Putting the panels of several figures together as one."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import TypeVar

from cwcore import CwError
from cwviewer.figures.layout import is_lettered, letter
from cwviewer.figures.methods import paragraph
from cwviewer.figures.naming import Naming
from cwviewer.figures.spec import BLANK, FigureSpec, LabelPanel, Panel, PlotPanel

_PLOT_SHARE = 2.0  # A plot needs about twice the width of a picture beside it.
_ALONE, _BESIDE = 0.5, 0.7  # A plot's height over its width, alone in a row and beside another.
T = TypeVar("T")


def pieces(spec: FigureSpec) -> list[tuple[Panel, ...]]:
    """Return what each letter of a figure stands for: a panel, or a row of a plate."""
    found: list[tuple[Panel, ...]] = []
    for panel in spec.panels:
        if is_lettered(panel) or not found:
            found.append(())
        found[-1] += (panel,)
    return found


def piece_title(piece: Sequence[Panel]) -> str:
    """Return a few words by which to choose one of the `pieces`."""
    first = piece[0]
    if isinstance(first, LabelPanel):
        return ", ".join(first.lines[:2])
    return first.title or ("Plot" if isinstance(first, PlotPanel) else "Picture")


def only(spec: FigureSpec, places: Sequence[int]) -> FigureSpec:
    """Return a figure with just some of its `pieces`. Of its caption, the caveats remain."""
    every = pieces(spec)
    if beyond := [place for place in places if not 0 <= place < len(every)]:
        raise CwError(f"The figure has no panel {letter(abs(beyond[0]))}. Choose its panels again.")
    wanted = set(chain(*(every[place] for place in places)))
    rows = [tuple(_in_company(p) for p in row if p in wanted) for row in spec.rows]
    for k, row in enumerate(spec.rows):
        if len(rows[k]) == 1 < len(row) and isinstance(plot := rows[k][0], PlotPanel):
            rows[k] = (replace(plot, shape=min(plot.shape, _ALONE)),)
    return replace(spec, rows=tuple(filter(None, rows)), caption=" ".join(spec.caveats))


def composed(parts: Sequence[tuple[FigureSpec, bool]]) -> FigureSpec:
    """Return one figure of several, each with whether it starts a row or continues the last."""
    if not parts:
        raise CwError("This figure has no panels yet. Add some from any other figure.")
    rows: list[tuple[Panel, ...]] = []
    spans: dict[str, FigureSpec] = {}
    count = 0
    for spec, starts_row in parts:
        if spec.frames:
            raise CwError("An animation cannot be part of a composed figure.")
        first, *others = spec.rows
        if rows and not (starts_row or LabelPanel in (type(first[0]), type(rows[-1][0]))):
            joined = (panel for panel in (*rows.pop(), *first) if panel is not BLANK)
            first = tuple(_in_company(panel, _BESIDE) for panel in joined)
        rows += [first, *others]
        ends = letter(count), letter((count := count + len(pieces(spec))) - 1)
        spans["–".join(dict.fromkeys(ends))] = spec
    specs = list(spans.values())
    captions = (f"({span}) {text}" for span, spec in spans.items() if (text := _own_caption(spec)))
    texts = (spec.methods.partition("\n\n")[0] for spec in specs)
    sentences = dict.fromkeys(chain(*(re.split(r"(?<=\.) (?=[A-Z])", text) for text in texts)))

    def gathered(of: Callable[[FigureSpec], Mapping[str, T]]) -> dict[str, T]:
        return {f"{span}_{k}": each for span, spec in spans.items() for k, each in of(spec).items()}

    whole = FigureSpec(
        tuple(rows),
        " ".join(captions),
        paragraph(*sentences),
        lambda: gathered(lambda spec: spec.tables()),
        lambda: gathered(lambda spec: spec.meshes()),
        naming=Naming(taxa=frozenset().union(*(spec.naming.taxa for spec in specs))),
        mesh_files=gathered(lambda spec: spec.mesh_files),
    )
    for caveat in chain(*(spec.caveats for spec in specs)):
        whole = whole.with_caveat(caveat)
    return whole


def _own_caption(spec: FigureSpec) -> str:
    """Return a caption without its caveats, which are said once at the end."""
    text = spec.caption
    for caveat in spec.caveats:
        text = text.replace(caveat, "")
    return text.strip()


def _in_company(panel: Panel, least_shape: float = 0) -> Panel:
    if not isinstance(panel, PlotPanel):
        return panel
    return replace(panel, share=_PLOT_SHARE, shape=max(panel.shape, least_shape))
