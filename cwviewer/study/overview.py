"""All that follows from a study's poses and pairs, gathered for the window and the figures."""

from dataclasses import dataclass

from cwviewer.study.distances import MEASURES, Measure
from cwviewer.study.pairs.analysis import Analysis
from cwviewer.study.pairs.results import Results
from cwviewer.study.poses.poses import Poses
from cwviewer.study.review import Review, review


@dataclass(frozen=True, eq=False)
class Overview:
    """A study's results at one moment, with their analyses and what to look at."""

    results: Results
    analyses: dict[Measure, Analysis]
    review: Review

    @staticmethod
    def of(results: Results) -> "Overview":
        return Overview(
            results, {name: Analysis(results, name) for name in MEASURES}, review(results)
        )

    @property
    def poses(self) -> Poses:
        """The poses, of which there are none until they have been found."""
        return self.results.poses

    @property
    def incomplete(self) -> frozenset[str]:
        return self.results.incomplete

    def shown_measure(self, wanted: Measure) -> Measure:
        """Return `wanted`, or the aligned distance if the compared pairs have only that."""
        return wanted if wanted in self.results.measures else "aligned_distance"
