"""Reading a phylogeny from Newick or NEXUS, with DendroPy."""

import math
import re
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cwcore.analysis.trees import Tree
from cwviewer.files.errors import FileError
from cwviewer.files.newick import newick_text
from cwviewer.files.notes import note
from cwviewer.files.text import quoted, read_text

TREE_EXTENSIONS = (".nwk", ".newick", ".tre", ".tree", ".trees", ".phy", ".nex", ".nexus", ".txt")

_EXPORT = "Export it as Newick or NEXUS, from FigTree, Mesquite or R's ape."
_WITH_LENGTHS = "Use a dated tree, or give it lengths, as R's ape::compute.brlen does."


class Phylogeny(NamedTuple):
    """A tree and the names of its tips. A fork of many ways is several, with no length between."""

    tree: Tree
    tips: tuple[str, ...]


def read_phylogeny(path: Path | str) -> str:
    """Return the first tree of a Newick or NEXUS file, as the Newick text that a project keeps."""
    return newick_text(*parse_phylogeny(read_text(path), str(path)))


@lru_cache(2)
def parse_phylogeny(text: str, path: str = "The project's tree") -> Phylogeny:
    """Return the first tree in a text. It must have three tips, and a length for every branch."""
    first, *others = _trees(text, path)
    if others:
        note(f"{Path(path).name} holds {len(others) + 1:,} trees. The first is used.")
    leaves = first.leaf_nodes()
    if len(leaves) < 3 or any(leaf.taxon is None for leaf in leaves):
        raise FileError(path, "it is not a tree of three or more tips, each with a name", _EXPORT)
    _require_lengths(first, path)
    numbers = {leaf: k for k, leaf in enumerate(leaves)}
    lengths, children = [0.0] * len(leaves), []
    for node in first.postorder_node_iter():
        for child in node.child_nodes():
            lengths[numbers[child]] += child.edge.length
            if node in numbers:
                children.append((numbers[node], numbers[child]))
                lengths.append(0.0)
            numbers[node] = len(lengths) - 1 if node in numbers else numbers[child]
    tips = tuple(leaf.taxon.label for leaf in leaves)
    return Phylogeny(Tree(np.array(children), np.array([*lengths[:-1], 0.0])), tips)


def _trees(text: str, path: str) -> list[Any]:
    """Return DendroPy's trees, of which there is at least one."""
    import dendropy

    # DendroPy takes a no-break space for part of a word, and then misses a command.
    text = re.sub(r"[^\S\n]", " ", text).strip()
    is_nexus = text[:6].upper() == "#NEXUS"
    if not is_nexus and not re.match(r"(\[[^\]]*\]\s*)*\(", text):
        raise FileError(path, "it starts with neither a bracket nor #NEXUS", _EXPORT)
    try:
        trees = dendropy.TreeList.get(
            data=text if is_nexus or text.endswith(";") else f"{text};",
            schema="nexus" if is_nexus else "newick",
            taxon_namespace=dendropy.TaxonNamespace(is_case_sensitive=True),
            preserve_underscores=True,
            case_sensitive_taxon_labels=True,
        )
    except RecursionError as error:
        cause = "its branches are nested too deeply"
        raise FileError(path, cause, "Prune it to your own taxa first.") from error
    except Exception as error:  # On damaged text DendroPy raises many kinds.
        if "Duplicate" in type(error).__name__:
            remedy = "Give each tip a name of its own."
            raise FileError(path, "two of its tips have the same name", remedy) from error
        where = f", near line {line}" if (line := getattr(error, "line_num", 0)) else ""
        raise FileError(path, f"its tree is damaged or cut short{where}", _EXPORT) from error
    if not trees:
        raise FileError(path, "it holds no tree", _EXPORT)
    return list(trees)


def _require_lengths(tree: Any, path: str) -> None:
    nodes = [node for node in tree.preorder_node_iter() if node.parent_node]
    if not any(node.edge.length for node in nodes):
        raise FileError(path, "its tree has no branch lengths", _WITH_LENGTHS)
    for node in nodes:
        if (length := node.edge.length) is None or not 0 <= length < math.inf:
            fault = "no length" if length is None else f"the length {length:g}"
            tip = quoted(node.leaf_nodes()[0].taxon.label)
            raise FileError(path, f"a branch that leads to {tip} has {fault}", _WITH_LENGTHS)
