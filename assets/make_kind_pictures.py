"""Draw the export dialog's picture of each kind of figure, from the bundled synthetic samples.

python assets/make_kind_pictures.py [KIND...]
"""

import sys
from dataclasses import replace

from PIL import Image, ImageChops, ImageOps

from cwcore import CwError
from cwviewer import Study, read_landmarks
from cwviewer.figures.catalogue import COLLECTION_KINDS, PAIR_KINDS
from cwviewer.figures.export import to_image
from cwviewer.figures.kept.drawing import Maker
from cwviewer.figures.kept.recipe import COMPOSED, Recipe
from cwviewer.figures.spec import Options
from cwviewer.gui.export.kinds import PICTURES
from cwviewer.study.samples import first_pair, sample_folder, sample_landmarks

SIZE = 192, 120
BARE = Options(
    120, 100, 5, letters=False, titles=False, legend=False, caption=False, colour_bar=False
)
TREE = (
    "(('synthetic folivore':1,'synthetic insectivore':1):1,"
    "('synthetic frugivore':1,'synthetic omnivore':1):1);"
)
PANELS = {"groups": [0, 1, 2, 3, 4, 5, 6, 7], "uniformization": [0, 1, 2], "neighbours": [0, 1, 2]}


def recipe_of(kind: str, study: Study) -> Recipe:
    if kind == COMPOSED:
        wanted = ("mds", [0], True), ("charts", [0], False), ("morph", [], True)
        return Recipe(kind, parts=[recipe_of(k, study).as_part(*how) for k, *how in wanted])
    names = [path.stem for path in first_pair()]
    names = study.names[::8] if kind.endswith("plate") else names
    study.project.options.tree = TREE * (kind == "phylomorphospace")
    return Recipe(kind, names, panels=PANELS.get(kind, []), transfer=1)


def draw(kinds: list[str]) -> None:
    study = Study.open(sample_folder("molars"), sample_folder("molars") / "specimens.csv")
    for path in first_pair():
        study.project.landmarks[path.stem] = read_landmarks(sample_landmarks(path))
    study.poses()
    for kind in kinds:
        try:
            spec = Maker(study).figure(recipe_of(kind, study))
        except CwError as error:
            print(f"{kind}: {error}")
            continue
        image = to_image(replace(spec, frames=()), BARE)
        drawn = ImageChops.invert(image).getbbox()
        picture = ImageOps.pad(ImageOps.expand(image.crop(drawn), 8, "white"), SIZE, color="white")
        picture.quantize(128, dither=Image.Dither.NONE).save(
            PICTURES / f"{kind}.png", optimize=True
        )


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    draw(sys.argv[1:] or [*PAIR_KINDS, *COLLECTION_KINDS, COMPOSED])
