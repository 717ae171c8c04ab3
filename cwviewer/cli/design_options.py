"""The arguments that say how specimens are tested: what is independent, a model and a tree."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cwviewer.study.study import Study


def add_independent(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--independent",
        metavar="COLUMN",
        help="count each value of this column once, such as each genus or animal; none counts "
        "every specimen, and auto finds the column (default: the project's choice, or auto)",
    )


def apply_design(study: "Study", arguments: Namespace) -> None:
    """Keep in the project what --independent, --model, --tree and --with-size say, if given."""
    given = {key: getattr(arguments, key, None) for key in ("model", "tree", "with_size")}
    study.use_design(independent=arguments.independent, **given)
