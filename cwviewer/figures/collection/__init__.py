"""Plots of a collection. Each draws on the axes that it is given, and returns a `Plot`."""

from cwviewer.figures.collection.classification import draw_confusion, draw_rates, draw_roc
from cwviewer.figures.collection.kinds import KINDS, draw_collection
from cwviewer.figures.collection.matrix import MatrixPlot, draw_matrix
from cwviewer.figures.collection.ordination import draw_mds, draw_mds_3d
from cwviewer.figures.collection.plot import Hit, Plot
from cwviewer.figures.collection.tree import draw_tree

__all__ = [
    "KINDS",
    "Hit",
    "MatrixPlot",
    "Plot",
    "draw_collection",
    "draw_confusion",
    "draw_matrix",
    "draw_mds",
    "draw_mds_3d",
    "draw_rates",
    "draw_roc",
    "draw_tree",
]
