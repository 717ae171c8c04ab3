"""Laying a plate out as a matplotlib figure: text and plots as vectors, scenes as pictures."""

import textwrap
from dataclasses import replace
from itertools import chain
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy

from cwcore.errors import SettingsError
from cwcore.progress import Progress, silent
from cwviewer.figures.colours import INK, Scale
from cwviewer.figures.plate import Options, Panel, Plate, PlotPanel, ScenePanel
from cwviewer.figures.studio import studio

MOST_PIXELS = 120_000_000
_LETTER_WIDTH = 0.56  # Of an average letter, in font sizes.


def pixel_size(plate: Plate, options: Options) -> tuple[int, int]:
    return _Layout(plate, options).pixels


def compose(plate: Plate, options: Options, progress: Progress = silent) -> Figure:
    """Call this inside `styled`. The figure has exactly `pixel_size` pixels at the chosen dpi."""
    layout = _Layout(plate, options)
    if layout.pixels[0] * layout.pixels[1] > MOST_PIXELS:
        size = " × ".join(f"{side:,}" for side in layout.pixels)
        raise SettingsError(f"A figure of {size} pixels is too large. Lower the width or the dpi.")
    return layout.figure(progress)


class _Layout:
    """Lengths are in inches."""

    def __init__(self, plate: Plate, options: Options) -> None:
        self._plate, self._options = plate, options
        self._em, self._width = options.font_size / 72, options.width / 25.4
        panels = list(chain(*plate.rows))
        self._lettered = options.letters and len(panels) > 1
        titled = options.titles and any(panel.title for panel in panels)
        self._top = 1.7 * self._em * (titled or self._lettered)
        scenes = [panel.scene for panel in panels if isinstance(panel, ScenePanel)]
        self._key = {text: colour for scene in scenes for colour, text in scene.key}
        fitting = max(int(self._width / (_LETTER_WIDTH * self._em)), 8)
        self._caption = textwrap.wrap(plate.caption, fitting)
        self._columns = max(1, fitting // (max(map(len, self._key), default=0) + 8))
        self._heights = [self._height(row) for row in plate.rows]
        key_rows = -(-len(self._key) // self._columns)
        if options.legend and (lines := len(self._caption) + key_rows):
            self._heights.append((0.5 + 1.45 * lines) * self._em)
        sides = self._width, sum(self._heights)
        self.pixels = round(sides[0] * options.dpi), round(sides[1] * options.dpi)

    def figure(self, progress: Progress) -> Figure:
        dpi, pad = self._options.dpi, 0.35 * self._em
        engine = ConstrainedLayoutEngine(h_pad=pad, w_pad=pad, hspace=0, wspace=0)
        # A hair over, because matplotlib rounds the size in pixels down.
        wide, high = ((side + 1e-3) / dpi for side in self.pixels)
        figure = Figure((wide, high), dpi, layout=engine)
        bands = _split(figure, self._heights, [1])
        pictures, count = [], 0
        for row, band in zip(self._plate.rows, bands, strict=False):
            for panel, cell in zip(row, _split(band, [1], [p.share for p in row]), strict=True):
                self._heading(cell, panel, count)
                count += 1
                if isinstance(panel, PlotPanel):
                    self._plot(cell, panel)
                else:
                    pictures.append((cell, panel, self._foot(row)))
        if len(bands) > len(self._plate.rows):
            self._footer(bands[-1])
        if count > len(pictures):
            engine.execute(figure)
            engine.execute(figure)  # Labels that moved may need other room.
        figure.set_layout_engine("none")
        for k, (cell, panel, foot) in enumerate(pictures):
            progress("Drawing", k / len(pictures))
            self._picture(cell, panel, foot)
        return figure

    def _height(self, row: tuple[Panel, ...]) -> float:
        heights = []
        for panel in row:
            width = self._width * panel.share / sum(each.share for each in row)
            if isinstance(panel, PlotPanel):
                heights.append(max(width * panel.shape, 9 * self._em))
            else:
                across, up = _whole(panel).scene.reach
                heights.append(width * float(np.clip(up / across, 0.4, 1.1)) + self._foot(row))
        return self._top + max(heights)

    def _foot(self, row: tuple[Panel, ...]) -> float:
        """The room under a row's pictures, for their bars."""
        scenes = [panel.scene for panel in row if isinstance(panel, ScenePanel)]
        bars = self._options.colour_bar and any(scene.scale for scene in scenes)
        rulers = self._options.scale_bar and any(scene.unit for scene in scenes)
        noted = any(panel.note for panel in row if isinstance(panel, ScenePanel))
        return self._em * (2.3 * bars + 1.6 * (rulers or noted))

    def _heading(self, cell: SubFigure, panel: Panel, index: int) -> None:
        if not self._top:
            return
        size, indent = self._options.font_size, 0.3
        if isinstance(panel, PlotPanel):
            cell.suptitle("lp", alpha=0, fontsize=size)  # Keeps the plot clear of the heading.
        words = [(_letter(index), "bold")] * self._lettered
        words += [(panel.title, "normal")] * self._options.titles
        for text, weight in words:
            room = int((cell.bbox.width / cell.dpi / self._em - indent) / _LETTER_WIDTH)
            shift = offset_copy(
                cell.transSubfigure, cell.figure, indent * size, -1.25 * size, "points"
            )
            cell.text(0, 1, _shortened(text, room), weight=weight, transform=shift)
            indent += 0.7 * len(text) + 0.6

    def _plot(self, cell: SubFigure, panel: PlotPanel) -> None:
        panel.draw(cell)
        legends = [*cell.legends, *filter(None, (ax.get_legend() for ax in cell.axes))]
        bars = [inset for ax in cell.axes for inset in ax.child_axes]
        for unwanted in legends * (not self._options.legend) + bars * (
            not self._options.colour_bar
        ):
            unwanted.remove()

    def _footer(self, band: SubFigure) -> None:
        band.text(
            0.5,
            0.12 * self._em / self._heights[-1],
            "\n".join(self._caption),
            ha="center",
            va="bottom",
        )
        if self._key:
            swatches = [
                Patch(facecolor=tuple(c), edgecolor=tuple(INK), linewidth=0.4)
                for c in self._key.values()
            ]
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

    def _picture(self, cell: SubFigure, panel: ScenePanel, foot: float) -> None:
        panel = _whole(panel)
        scene, camera, box = panel.scene, panel.camera, cell.bbox
        ax = cell.add_axes(
            (0, foot * cell.dpi / box.height, 1, 1 - (foot + self._top) * cell.dpi / box.height)
        )
        wide, high = max(round(ax.bbox.width), 2), max(round(ax.bbox.height), 2)
        up = camera.half_height(scene, wide / high)
        across = up * wide / high
        picture = studio().render(scene, camera, wide, high)
        # "none" embeds the picture in PDF and SVG as it is.
        ax.imshow(picture, extent=(-across, across, -up, up), aspect="auto", interpolation="none")
        ax.set(xlim=(-across, across), ylim=(-up, up))
        ax.set_axis_off()
        tag = {"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
        for text, (x, y, _), radius in studio().stage.labels(camera):
            if abs(x) < across and abs(y) < up:
                at = x + 0.8 * radius, y + 0.8 * radius
                ax.text(*at, text, fontsize="small", va="bottom", bbox=tag, clip_on=True)
        line = self._em * cell.dpi / high  # The font size, as a share of the picture's height.
        if panel.note:
            note = _shortened(panel.note, int(wide / cell.dpi / self._em / _LETTER_WIDTH))
            ax.text(0.5, -0.7 * line, note, ha="center", va="center", transform=ax.transAxes)
        ruled = self._options.scale_bar and scene.unit
        if self._options.scale_bar and scene.unit:
            _scale_bar(ax, 2 * across * scene.unit, line, self._options.units)
        if self._options.colour_bar and scene.scale:
            _colour_bar(ax, scene.scale, line, 1.6 * bool(ruled))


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


def _whole(panel: ScenePanel) -> ScenePanel:
    """With room for a shape that has been turned, which the home view's frame might cut."""
    scene, axes = panel.scene, panel.camera.axes
    reach = np.maximum(abs(scene.bodies[0].vertices @ axes[:2].T).max(axis=0), 0)
    if (reach < 1.05 * np.array(scene.reach)).all():
        return panel
    return replace(panel, scene=replace(scene, reach=tuple(np.maximum(reach, scene.reach))))


def _colour_bar(ax: Axes, scale: Scale, line: float, below: float) -> None:
    half = min(0.46, 8 * line * ax.bbox.height / ax.bbox.width)
    bar = ax.inset_axes((0.5 - half, -(below + 0.75) * line, 2 * half, 0.6 * line))
    bar.imshow(scale.ramp(256)[None], extent=(0, 1, 0, 1), aspect="auto")
    bar.set_axis_off()
    ends = (0, scale.ends[0], "left"), (1, scale.ends[1], "right")
    for x, text, side in (*ends, (0.5, scale.label, "center")):
        bar.text(x, -0.4, text, ha=side, va="top", fontsize="small")


def _scale_bar(ax: Axes, width: float, line: float, units: str) -> None:
    """A round length of about a quarter of the picture's `width`, which is in the mesh's units."""
    power = 10 ** np.floor(np.log10(width / 3.5))
    length = max(step * power for step in (1, 2, 5) if step * power <= width / 3.5)
    y = -0.7 * line
    place: dict[str, Any] = {"transform": ax.transAxes, "clip_on": False}
    ax.plot([0.06, 0.06 + length / width], [y, y], color=tuple(INK), solid_capstyle="butt", **place)
    ax.text(0.08 + length / width, y, f"{length:g} {units}", va="center", **place)


def _letter(index: int) -> str:
    return ascii_lowercase[index % 26] * (1 + index // 26)


def _shortened(text: str, room: int) -> str:
    half = max(room - 1, 2) // 2
    return text if len(text) <= room + 1 else f"{text[:half]}…{text[-half:]}"
