"""Trees in the Newick format, which ape, FigTree and Mesquite read."""

import re
from collections.abc import Sequence
from pathlib import Path

from cwcore.analysis.trees import Tree
from cwviewer.files.text import write_text


def write_newick(path: Path | str, tree: Tree, names: Sequence[str]) -> None:
    write_text(path, newick_text(tree, names))


def newick_text(tree: Tree, names: Sequence[str]) -> str:
    texts = dict(enumerate(map(_label, names)))
    for node, pair in enumerate(tree.children.tolist(), len(names)):
        texts[node] = f"({','.join(f'{texts.pop(k)}:{tree.lengths[k]:.10g}' for k in pair)})"
    return f"{texts.popitem()[1]};\n"


def _label(name: str) -> str:
    return "'" + name.replace("'", "''") + "'" if needs_quotes(name) else name


def needs_quotes(name: str) -> bool:
    """Return whether a name is written in quotation marks, which ape keeps as part of it."""
    return not re.fullmatch(r"[A-Za-z0-9_.\-]+", name)
