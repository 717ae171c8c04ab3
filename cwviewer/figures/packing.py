"""Packing a study together with its pictures."""

from pathlib import Path

from cwcore.progress import Progress, portion
from cwviewer.figures.atlas.report import export_atlas
from cwviewer.figures.kept.drawing import Maker, save_kept
from cwviewer.files.notes import note
from cwviewer.study.project.choices import chosen_column
from cwviewer.study.project.table_columns import grouping_columns
from cwviewer.study.study import Study


def pack_with_figures(study: Study, path: Path, scans: bool, progress: Progress) -> None:
    """Do `Study.pack`, and add the files of the atlas if one is built, and the kept figures."""

    def pictures(folder: Path) -> None:
        if study.has_atlas() and (atlas := study.saved_atlas(study.project.views.atlas_start)):
            chosen = chosen_column(study.project)  # It comes first, to group the pictures.
            columns = sorted(grouping_columns(study.project.table), key=lambda c: c != chosen)
            export_atlas(
                study, atlas, folder / "atlas", columns, (), (), portion(progress, 0.4, 0.5)
            )
        if study.project.options.figures:
            _, failures = save_kept(Maker(study).kept(), study.project, folder / "figures")
            unmade.extend(failures)

    unmade: list[str] = []
    study.pack(path, scans=scans, progress=progress, more=pictures)
    for failure in unmade:
        note(f"Not packed: {failure}")
