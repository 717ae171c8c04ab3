"""`cwviewer regions MESHES LABELS TARGET...`: the teeth or regions of examples on other meshes."""

from argparse import BooleanOptionalAction, Namespace, _SubParsersAction
from pathlib import Path

from cwcore.progress import portion
from cwviewer.cli.progress import progress_bar
from cwviewer.cli.study_options import (
    add_target_arguments,
    apply_knowledge,
    report_specimens,
    specimens_at,
    study_of_targets,
)

_NAME = "regions"


def add_parser(commands: _SubParsersAction) -> None:
    parser = commands.add_parser(
        "regions",
        help="find and number the teeth of jaws, or carry painted regions, from a few examples",
        description="Write DIR/<target's name>.txt for each target, with a label on a line for "
        "each of its faces, and how sure each region is in DIR/regions.csv. It exits with 3 if it "
        "skips any.",
    )
    add = parser.add_argument
    add("meshes", type=Path, metavar="MESHES", help="a folder that holds the examples' meshes")
    add(
        "labels",
        type=Path,
        metavar="LABELS",
        help="a folder with <name>.txt for each example: a label for each face, and 0 for none",
    )
    add("--cut", action="store_true", help="also write each region as a mesh, in DIR/cut")
    add(
        "--teeth",
        action=BooleanOptionalAction,
        help="whether the regions are a row of teeth in a jaw (default: told from the examples)",
    )
    add_target_arguments(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    from cwviewer.study.measurements import exports
    from cwviewer.study.measurements.regions import label_files

    study = study_of_targets(arguments)
    targets = study.names
    files = label_files(arguments.labels, specimens_at([arguments.meshes]))
    examples = dict(zip(study.project.add(files), files.values(), strict=True))
    apply_knowledge(study, arguments)
    inputs = *files.values(), *arguments.tables
    out = study.output(
        arguments.out,
        exports.REGION_KIND,
        *inputs,
        clash="replace" if arguments.force else "refuse",
    )
    out.require_free([exports.REGION_TABLE, *(f"{name}.txt" for name in targets)])

    with progress_bar() as progress:
        study.add_regions(
            _NAME, {each.name: path for each, path in examples.items()}, arguments.teeth
        )
        regions = study.regions(_NAME, names=targets, progress=portion(progress, 0, 0.9))
        if regions.found:
            study.export_regions(
                out, regions, cut=arguments.cut, progress=portion(progress, 0.9, 1)
            )
    report_specimens(study, regions.skipped)
    nouns = "teeth" if regions.drawing.kind == "teeth" else "regions"
    for name, found in regions.found.items():
        remarks = ["an example, as you labelled it"] * (name in regions.examples)
        said = "".join(f"  ({remark})" for remark in (*remarks, *regions.remarks(name)))
        print(f"{name}: {len(found.sureness)} of {len(regions.numbers)} {nouns}{said}")
    if not regions.found:
        return 2
    print(f"Results are in {arguments.out}, from {len(regions.examples)} labelled by you.")
    return 3 if regions.skipped else 0
