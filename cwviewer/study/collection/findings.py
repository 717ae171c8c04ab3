"""All that follows from a study's pairs, gathered at one moment for the window and the figures."""

from contextlib import suppress
from dataclasses import dataclass

from cwcore import CwError
from cwcore.progress import Progress, silent
from cwviewer.study.collection.analysis import Analysis
from cwviewer.study.collection.frame import Frame, common_frame
from cwviewer.study.collection.results import Results
from cwviewer.study.collection.review import Review, review
from cwviewer.study.measures import MEASURES, Measure


@dataclass(frozen=True, eq=False)
class Findings:
    """`frame` is None until there are pairs. `results` go on filling while a batch runs."""

    results: Results
    analyses: dict[Measure, Analysis]
    frame: Frame | None
    review: Review
    incomplete: frozenset[str]

    @staticmethod
    def of(results: Results, progress: Progress = silent) -> "Findings":
        """Return the findings of the pairs that are known. It compares nothing."""
        analyses, frame = {measure: Analysis(results, measure) for measure in MEASURES}, None
        if len(results.finished()) > 1:
            with suppress(CwError):
                frame = common_frame(results, progress=progress)
        return Findings(results, analyses, frame, review(results), results.knowledge.incomplete)

    def shown_measure(self, wanted: Measure) -> Measure:
        """Return `wanted`, or the aligned distance if the compared pairs have only that."""
        analysis = self.analyses[wanted]
        return "aligned_distance" if analysis.left_out and not analysis.names else wanted
