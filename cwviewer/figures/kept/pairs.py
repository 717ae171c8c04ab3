"""From the view of a pair to a recipe, and back."""

from dataclasses import replace

import numpy as np

from cwcore import CwError
from cwcore.progress import Progress, portion, silent
from cwviewer.figures.catalogue import PAIR_KINDS
from cwviewer.figures.kept.recipe import Recipe
from cwviewer.figures.methods import templates_in
from cwviewer.figures.named_views import NamedViews
from cwviewer.figures.naming import Naming
from cwviewer.figures.pair.stored_look import cameras_of, look_of, stored_cameras, stored_look
from cwviewer.figures.pair.view import Look, PairView
from cwviewer.figures.scene import Camera
from cwviewer.figures.spec import FigureSpec
from cwviewer.figures.standing import Standing
from cwviewer.study.landmarks.edits import NO_LANDMARKS, transfer
from cwviewer.study.pairs.pair import DRIVING_DISTANCES, Pair, compared_pair
from cwviewer.study.pairs.selection import Selection, select_rank
from cwviewer.study.project.project import Project
from cwviewer.study.study import Study


def recipe_of_pair(kind: str, view: PairView, project: Project) -> Recipe:
    """Return the recipe of a figure of the pair as it is shown."""
    recipe = Recipe(
        kind,
        list(view.pair.names),
        distance=view.pair.distance,
        look=stored_look(view.look),
        view=view.view_name(NamedViews.of(project)),
        cameras=stored_cameras(view.cameras),
        transfer=view.transfer.target if view.transfer else None,
    )
    if not (selection := view.selection):
        return recipe
    match = selection.match
    best = match.cost <= match.curve.min()
    recipe = replace(recipe, turn=None if best else match.angle - view.level, radius=match.tried)
    if selection.rank is not None:
        return replace(recipe, rank=selection.rank)
    points = match.a.vertices[match.vertex_a], match.b.vertices[match.vertex_b]
    return replace(recipe, points=np.array(points).tolist())


def pair_view(study: Study, recipe: Recipe, progress: Progress = silent) -> PairView:
    """Return a recipe's pair as the window would show it, under the project's decisions."""
    project, names = study.project, recipe.specimens[:2]
    if not names:
        raise CwError("This figure names no specimen. Make it again.")
    if recipe.look.get("mode") == "painted" and recipe.kind in ("pair", "surfaces", "turntable"):
        raise CwError("A measure that is painted on a pair is not kept. Keep a painted plate.")
    pair, views = _pair(study, recipe, progress), NamedViews.of(project)
    poses, standing, flipped = study.results(wait=bool(project.path)).poses, None, False
    if names[0] in poses or names[0] == views.model:
        standing, flipped = Standing(study, poses).as_scanned(names[0])
    view = replace(PairView.of(pair, standing), look=look_of(recipe.look, Look()), flipped=flipped)
    named = view.named_cameras(views)
    first = next(iter(named.values()))
    cameras = list(cameras_of(recipe.cameras) or (first, first, Camera(), Camera()))
    if recipe.view in named and np.allclose(cameras[0].axes, cameras[1].axes):
        cameras[:2] = (replace(each, axes=named[recipe.view].axes) for each in cameras[:2])
    sets = (*(project.landmarks.get(name, NO_LANDMARKS) for name in names), NO_LANDMARKS)[:2]
    view = replace(view, cameras=tuple(cameras), landmarks=sets)
    if pair.comparison and recipe.transfer in (0, 1):
        carried = transfer(pair.comparison, sets, recipe.transfer)
        filled = (
            own or (carried.carried if k == carried.target else own) for k, own in enumerate(sets)
        )
        view = replace(view, landmarks=tuple(filled), transfer=carried)
    return _selected(view, recipe)


def pair_figure(recipe: Recipe, view: PairView, project: Project) -> FigureSpec:
    """Return a recipe's figure of a pair that is at hand."""
    units, kind = recipe.units or project.options.units, PAIR_KINDS[recipe.kind]
    view = replace(
        view,
        look=replace(view.look, numbers=recipe.numbers, limits=recipe.range, units=units),
        naming=Naming.of(project.table, recipe.label),
        templates=templates_in(project.landmarks),
    )
    names = view.pair.names if set(view.pair.names) <= set(project.names) else ()
    return kind.make(view, [project.specimen(name).path for name in names])


def _pair(study: Study, recipe: Recipe, progress: Progress) -> Pair:
    project = study.project
    specimens = [project.specimen(name) for name in recipe.specimens[:2]]
    if len(specimens) == 1:
        return compared_pair(study.store, specimens, project.settings, progress)
    a, b = (specimen.name for specimen in specimens)
    guidance = study.guidance(a, b, portion(progress, 0, 0.2), wait=bool(project.path))
    pair = compared_pair(
        study.store, specimens, project.settings, portion(progress, 0.2, 0.8), guidance
    )
    if recipe.distance in DRIVING_DISTANCES:
        pair = pair.driven_by(recipe.distance)
    pair = pair.with_dense_map(portion(progress, 0.8, 1))
    return pair.with_floor() if "numbers" in recipe.extras else pair


def _selected(view: PairView, recipe: Recipe) -> PairView:
    pair, chosen = view.pair, None
    if recipe.rank is not None and pair.comparison:
        if not 0 <= recipe.rank < len(pair.plan):
            raise CwError(f"The rank must be from 1 to {len(pair.plan)}, not {recipe.rank + 1}.")
        chosen = select_rank(pair, recipe.rank)
    elif pair.comparison and [len(point) for point in recipe.points] == [3, 3]:
        ends = (
            int(p.nearest(np.array([x]))[0]) for p, x in zip(view.posed, recipe.points, strict=True)
        )
        if not isinstance(found := view.selection_at(*ends), Selection):
            return view.selecting(found)
        chosen = found
    if chosen is None:
        return view
    if recipe.radius and chosen.match.radius:
        chosen = chosen.with_radius(recipe.radius)
    view = view.selecting(chosen)
    return (
        view if recipe.turn is None else view.selecting(chosen.turned_to(recipe.turn + view.level))
    )
