"""Laying a spec out as a matplotlib figure: its rows, headings and legend."""

import re
import textwrap
from dataclasses import replace
from itertools import chain
from string import ascii_lowercase

import numpy as np
from matplotlib.figure import Figure, SubFigure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy

from cwcore.errors import SettingsError
from cwcore.progress import Progress, silent
from cwviewer.figures.colours import INK
from cwviewer.figures.picture import draw_picture, foot
from cwviewer.figures.spec import FigureSpec, Options, Panel, PlotPanel, ScenePanel

MOST_PIXELS = 120_000_000
# In font sizes:
_LETTER, _LINE, _INDENT = 0.57, 1.2, 1.7
_NARROWEST_PLOT, _NARROWEST_BAR, _NARROWEST_SCENE = 15, 11, 6

Row = tuple[Panel, ...]


def pixel_size(spec: FigureSpec, options: Options) -> tuple[int, int]:
    return _Layout(spec, options).pixels


def compose(spec: FigureSpec, options: Options, progress: Progress = silent) -> Figure:
    """Call this inside `styled`. The figure has exactly `pixel_size` pixels at the chosen dpi."""
    layout = _Layout(spec, options)
    if layout.pixels[0] * layout.pixels[1] > MOST_PIXELS:
        size = " × ".join(f"{side:,}" for side in layout.pixels)
        raise SettingsError(f"A figure of {size} pixels is too large. Lower the width or the dpi.")
    return layout.figure(progress)


class _Layout:
    """Lengths are in font sizes."""

    def __init__(self, spec: FigureSpec, options: Options) -> None:
        self._options, self._width = options, options.width / 25.4 * 72 / options.font_size
        self._rows = [part for row in spec.rows for part in self._fitted(_framed(row))]
        panels = list(chain(*self._rows))
        self._lettered = options.letters and len(panels) > 1
        scenes = [panel.scene for panel in panels if isinstance(panel, ScenePanel)]
        self._key = {
            text: colour for scene in scenes for colour, text in scene.key if options.legend
        }
        fitting = max(int(self._width / _LETTER), 8)
        self._caption = textwrap.wrap(spec.caption * options.caption, fitting)
        self._columns = max(1, fitting // (max(map(len, self._key), default=0) + 8))
        self._heights = [self._top(row) + self._body(row) for row in self._rows]
        key_rows = -(-len(self._key) // self._columns)
        if lines := len(self._caption) + key_rows:
            self._heights.append(0.5 + 1.4 * lines)
        self._em = options.font_size / 72 * options.dpi
        self.pixels = (
            round(options.width / 25.4 * options.dpi),
            round(sum(self._heights) * self._em),
        )

    def figure(self, progress: Progress) -> Figure:
        dpi, pad = self._options.dpi, 0.35 * self._options.font_size / 72
        engine = ConstrainedLayoutEngine(h_pad=pad, w_pad=pad, hspace=0, wspace=0)
        # A hair over, because matplotlib rounds the size in pixels down.
        wide, high = ((side + 1e-3) / dpi for side in self.pixels)
        figure = Figure((wide, high), dpi, layout=engine)
        bands = _split(figure, self._heights, [1])
        pictures, count = [], 0
        for row, band in zip(self._rows, bands, strict=False):
            for panel, cell in zip(row, _split(band, [1], [p.share for p in row]), strict=True):
                self._heading(cell, _letter(count), self._title(panel, row))
                count += 1
                if isinstance(panel, PlotPanel):
                    self._plot(cell, panel, row)
                else:
                    pictures.append((cell, panel, row))
        if len(bands) > len(self._rows):
            self._footer(bands[-1])
        if count > len(pictures):
            engine.execute(figure)
            engine.execute(figure)  # Labels that moved may need other room.
        figure.set_layout_engine("none")
        for k, (cell, panel, row) in enumerate(pictures):
            progress("Drawing", k / len(pictures))
            below, above = (
                x * self._em / cell.bbox.height for x in (self._foot(row), self._top(row))
            )
            draw_picture(cell.add_axes((0, below, 1, 1 - below - above)), panel, self._options)
        return figure

    def _fitted(self, row: Row) -> list[Row]:
        """A row that is too crowded for its text is broken in two."""
        if len(row) == 1 or all(self._room(panel, row) >= _narrowest(panel) for panel in row):
            return [row]
        return self._fitted(row[: len(row) // 2]) + self._fitted(row[len(row) // 2 :])

    def _room(self, panel: Panel, row: Row) -> float:
        return self._width * panel.share / sum(each.share for each in row)

    def _title(self, panel: Panel, row: Row) -> list[str]:
        room = max(int((self._room(panel, row) - _INDENT * self._lettered - 0.5) / _LETTER), 4)
        return _wrapped(panel.title, room) if self._options.titles else []

    def _top(self, row: Row) -> float:
        lines = max(self._lettered, *(len(self._title(panel, row)) for panel in row))
        return 0.5 + _LINE * lines if lines else 0

    def _foot(self, row: Row) -> float:
        return max((foot(p, self._options) for p in row if isinstance(p, ScenePanel)), default=0)

    def _body(self, row: Row) -> float:
        heights = []
        for panel in row:
            if isinstance(panel, PlotPanel):
                heights.append(max(self._room(panel, row) * panel.shape, 10))
            else:
                shape = float(np.clip(panel.scene.reach[1] / panel.scene.reach[0], 0.4, 1.1))
                heights.append(self._room(panel, row) * shape + self._foot(row))
        return max(heights)

    def _heading(self, cell: SubFigure, letter: str, title: list[str]) -> None:
        size = self._options.font_size
        lines = [(0.3, 0, letter, "bold")] * self._lettered
        lines += [(max(0.3, _INDENT * self._lettered), k, t, "normal") for k, t in enumerate(title)]
        for indent, k, text, weight in lines:
            offset = indent * size, -(1.25 + _LINE * k) * size
            shift = offset_copy(cell.transSubfigure, cell.figure, *offset, "points")
            cell.text(0, 1, text, weight=weight, transform=shift)

    def _plot(self, cell: SubFigure, panel: PlotPanel, row: Row) -> None:
        if lines := int(self._top(row) / _LINE):  # A blank title keeps the plot clear of ours.
            cell.suptitle("\n".join("|" * lines), alpha=0, fontsize=self._options.font_size)
        panel.draw(cell)
        for ax in cell.axes:
            if not self._options.legend and (legend := ax.get_legend()):
                legend.remove()
            for bar in [] if self._options.colour_bar else list(ax.child_axes):
                bar.remove()

    def _footer(self, band: SubFigure) -> None:
        band.text(0.5, 0.3 / self._heights[-1], "\n".join(self._caption), ha="center", va="bottom")
        if self._key:
            swatches = [Patch(fc=tuple(c), ec=tuple(INK), lw=0.4) for c in self._key.values()]
            band.legend(
                swatches,
                list(self._key),
                loc="upper center",
                ncols=self._columns,
                handlelength=0.9,
                borderaxespad=0,
                borderpad=0.2,
                labelspacing=0.3,
            )


def _split(
    parent: Figure | SubFigure, heights: list[float], widths: list[float]
) -> list[SubFigure]:
    grid = parent.add_gridspec(
        len(heights), len(widths), height_ratios=heights, width_ratios=widths
    )
    cells = [parent.add_subfigure(grid[k]) for k in range(len(heights) * len(widths))]
    for cell in cells:
        cell.set_frameon(False)
    return cells


def _framed(row: Row) -> Row:
    """With room for shapes that have been turned, and still at one scale where they were so."""
    needed: dict[tuple[float, float], np.ndarray] = {}
    for panel in (panel for panel in row if isinstance(panel, ScenePanel)):
        home = panel.scene.reach
        turned = abs(panel.scene.bodies[0].vertices @ panel.camera.axes[:2].T).max(axis=0)
        needed[home] = np.maximum(needed.get(home, home), turned / 1.03)
    return tuple(
        replace(p, scene=replace(p.scene, reach=tuple(needed[p.scene.reach])))
        if isinstance(p, ScenePanel)
        else p
        for p in row
    )


def _narrowest(panel: Panel) -> float:
    if isinstance(panel, PlotPanel):
        return _NARROWEST_PLOT
    return _NARROWEST_BAR if panel.scene.scale else _NARROWEST_SCENE


def _letter(index: int) -> str:
    return ascii_lowercase[index % 26] * (1 + index // 26)


def _wrapped(text: str, room: int) -> list[str]:
    """Names have few spaces, so they also break after an underscore or a hyphen."""
    lines: list[str] = []
    for piece in re.findall(rf"\([^)]{{,{room - 2}}}\)|[^ _-]{{1,{room - 1}}}[ _-]?|.", text):
        if lines and len((lines[-1] + piece).rstrip()) <= room:
            lines[-1] += piece
        else:
            lines.append(piece)
    return [line.strip() for line in lines]
