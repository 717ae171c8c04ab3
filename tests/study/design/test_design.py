"""What is counted as independent, and the models, trees and verdicts that rest on that."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist, squareform

from cwcore import CwError, Landmarks
from cwcore.analysis.variance import permanova
from cwcore.registration.similarity import Similarity
from cwviewer.files.output_folder import OutputFolder
from cwviewer.study.atlas import exports, tables
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.atlas.superimposed import Row
from cwviewer.study.design.classifying import cross_validate
from cwviewer.study.design.design import Design
from cwviewer.study.design.effects import term_effects
from cwviewer.study.design.identifying import verdict_on
from cwviewer.study.design.results import rows_of_tests
from cwviewer.study.design.testing import Response
from support.r import run_r

# Twelve genera in four families, each with two animals, and each animal with two sides.
NAMES = [f"s{k}" for k in range(48)]
K = np.arange(48)
TABLE = {
    "family": [f"F{k // 12}" for k in K],
    "genus": [f"G{k // 4}" for k in K],
    "animal": [str(100 + k // 2) for k in K],
    "side": ["LR"[k % 2] for k in K],
    "sex": ["fm"[k // 2 % 2] for k in K],
    "diet": [("fruit", "leaves")[k // 4 % 2] for k in K],
    "mass": [f"{1 + k // 4},5" for k in K],
}
_rng = np.random.default_rng(0)
PARTS = [_rng.normal(size=(48 // step, 20))[K // step] for step in (12, 4, 2, 1)]
VALUES = 6 * PARTS[0] + 2 * PARTS[1] + 0.3 * PARTS[2] + 0.3 * PARTS[3]
TREE = "(" * 11 + "g0_a:1" + "".join(f",g{k}_a:{k}):1" for k in range(1, 12)) + ";"


def design_of(**changed):
    cells = (TABLE | changed).items()
    columns = {c: {n: x for n, x in zip(NAMES, own, strict=True) if x} for c, own in cells}
    return Design(NAMES, columns)


def response(design=None, values=VALUES):
    found = Response.of_values(design or design_of(), NAMES, values, "values")
    return replace(
        found, sizes=dict(zip(NAMES, np.exp(PARTS[1][:, 0] + PARTS[3][:, 0] / 9), strict=True))
    )


@pytest.mark.parametrize(
    ("column", "counted"),
    [
        ("diet", "12 genera (48 specimens)"),
        ("family", "12 genera (48 specimens)"),
        ("genus", "24 animals (48 specimens)"),
        ("sex", "24 animals (48 specimens)"),
        ("side", "48 specimens within 24 animals"),
        ("mass", "12 genera (48 specimens)"),
    ],
)
def test_the_units_are_found_from_the_table(column, counted):
    design = design_of(mass=[str(k // 4 * 7 % 12) for k in K])
    assert response(design).by_column(column).result.sample.counted == counted


def test_a_test_among_units_is_that_of_their_means_and_none_is_that_of_the_specimens():
    means = VALUES.reshape(12, 4, -1).mean(axis=1)
    for design, rows, labels in (
        (design_of(), means, TABLE["diet"][::4]),
        (design_of().using(independent="NONE"), VALUES, TABLE["diet"]),
    ):
        ours = response(design).by_column("diet").result
        plain = permanova(squareform(pdist(rows)), labels)
        assert (ours.f, ours.r_squared, ours.p) == pytest.approx(
            (plain.f, plain.r_squared, plain.p)
        )


def test_meaningless_groups_of_genera_are_seldom_significant_and_a_side_is_found():
    rng, found = np.random.default_rng(1), []
    for _ in range(100):
        labels = dict(zip(NAMES, rng.permutation(list("ab") * 6).repeat(4).tolist(), strict=True))
        designs = design_of(), design_of().using(independent="none")
        found.append([response(each).by_groups(labels).result.p <= 0.05 for each in designs])
    by_units, by_specimens = np.mean(found, axis=0)
    assert by_units < 0.1 < 0.4 < by_specimens
    sided = VALUES + 0.2 * (K % 2)[:, None]
    assert response(values=sided).by_column("side").result.p == 0.001
    assert response(designs[1], sided).by_column("side").result.p > 0.5


def test_an_untidy_table_is_tested_and_everything_changed_is_named():
    design = design_of(diet=["leaves", *TABLE["diet"][1:]], genus=[*TABLE["genus"][:-1], ""])
    design = replace(design, twins={"s5": "s4"}, checks={"s9": "It is odd."})
    found = response(design).by_column("diet")
    assert found.sample.counted == "12 genera (46 specimens)"
    assert found.note == (
        "Left out, having no genus: s47. Mixed, and given their commonest diet: G0 (fruit). "
        "Not yet checked: s9."
    )
    row = dict(zip(*rows_of_tests([found]), strict=True))
    assert (row["n"], row["specimens"], row["independent"]) == (12, 46, "genus")


def test_the_broadest_units_that_are_enough_are_taken_and_too_few_are_refused():
    by_family = design_of(diet=["ab"[k // 24] for k in K])
    assert response(by_family).by_column("diet").sample.column == "genus"
    refused = response(by_family.using(independent="family")).by_column("diet")
    assert "4 families (48 specimens) are too few to conclude anything" in refused.result
    only = Design(NAMES, {c: by_family.columns[c] for c in ("diet", "family")})
    assert response(only).by_column("diet").result == refused.result
    alike = Design(NAMES, {"diet": only.columns["family"], "clade": design_of().columns["family"]})
    assert "cannot be told apart" in response(alike).by_column("diet").note


def test_a_column_of_numbers_is_a_regression():
    ages = np.random.default_rng(2).integers(2, 30, 48)
    design = Design(NAMES, {"age": dict(zip(NAMES, ["adult", *map(str, ages[1:])], strict=True))})
    found = response(design, VALUES[:, 0]).by_column("age")
    line = stats.linregress(ages[1:], VALUES[1:, 0])
    assert (found.result.df, found.result.r_squared) == ((1, 45), pytest.approx(line.rvalue**2))
    assert "s0 (“adult”)" in found.note
    least, greatest = (w @ VALUES[1:, 0] for w in term_effects(found.result).values())
    assert greatest - least == pytest.approx(line.slope * np.ptp(ages[1:]))
    assert design_of().covariates == ["mass"]


def test_each_term_of_a_model_is_tested_where_it_varies():
    tests = response().model("shape ~ size * Diet + side")
    assert [(t.term, t.result.df, t.sample.column) for t in tests] == [
        ("size", (1, 8), "genus"),
        ("diet", (1, 8), "genus"),
        ("side", (1, 22), "animal"),
        ("size:diet", (1, 8), "genus"),
    ]
    assert [t.sample.column for t in response().model("diet + sex")] == ["genus", "animal"]
    among, within = response().allometry()
    assert (among.result.df, within.result.df) == ((1, 10), (1, 35))
    assert [t.term for t in response().model("log(mass) + factor(`mass`)")] == ["log(mass)", "mass"]
    assert "nothing is left to test it against" in response().model("mass * family * diet")[0].note


@pytest.mark.parametrize("model", ["diet +", "(diet + sex) * side", "diet - sex", "die"])
def test_a_model_that_cannot_be_read_is_refused(model):
    with pytest.raises(CwError, match=r"cannot be read|no column"):
        design_of().using(model=model)


def test_a_tree_finds_its_column_forgivingly_and_names_what_it_lacks(tmp_path):
    (path := tmp_path / "tree.nwk").write_text(TREE.replace("g3_a:3", "Other:3"))
    tested = response(design_of().using(tree=path))
    for found in (tested.by_column("diet"), tested.signal()):
        assert found.sample.counted == "11 genera (44 specimens)"
        assert "not in the tree: G3." in found.note
    assert tested.by_column("diet").result.f != response().by_column("diet").result.f
    assert tested.by_column("genus").sample.tips is None
    with pytest.raises(CwError, match="Fewer than 3 of the tree's tips"):
        design_of().using(tree=path, independent="sex")
    path.write_text(TREE.replace("g0_a:1,g1_a:1", "g0_a:0,g1_a:0"))
    assert "no length of branch" in response(design_of().using(tree=path)).by_column("diet").note


def test_a_result_that_only_the_tree_makes_significant_is_doubted():
    values = np.random.default_rng(0).normal(size=(12, 20))[K // 4]
    sisters = replace(design_of(), tree=TREE.replace("g0_a:1,g1_a:1", "g0_a:1e-3,g1_a:1e-3"))
    found = response(sisters, values).by_column("diet")
    assert found.result.p <= 0.05
    assert found.note.startswith("Without the tree diet has p = 0.")


def test_an_interaction_is_shown_as_each_groups_own_trend():
    mass, leaves = K // 4 + 1.5, K // 4 % 2
    values = np.where(leaves, 3 - mass, 2 * mass) + 1e-6 * PARTS[3][:, 0]
    effects = term_effects(response(values=values).model("mass * diet")[-1].result)
    assert {title: weights @ values for title, weights in effects.items()} == pytest.approx(
        {"fruit, least mass": 3, "fruit, greatest mass": 23}
        | {"leaves, least mass": 0.5, "leaves, greatest mass": -9.5},
        abs=1e-4,
    )


def test_cross_validation_leaves_out_genera_and_copies():
    design, distances = design_of(), squareform(pdist(VALUES))
    found = cross_validate(design, NAMES, distances, design.columns["diet"])
    assert (found.by_specimen.correct, found.leaving) == (48, "leaving out each genus")
    assert found.correct < 30
    assert found.chance == pytest.approx(20 / 44)
    copied = Design(twins={"s1": "s0"})
    found = cross_validate(copied, NAMES, distances, {"s0": "a", "s1": "a", "s8": "b", "s9": "b"})
    assert (found.correct, found.total) == (2, 3)


def test_the_verdict_is_at_the_lowest_rank_that_is_safe():
    def verdict(values, column):
        design, distances = design_of(), squareform(pdist(np.vstack([VALUES, values])))
        return verdict_on(design, NAMES, distances, design.columns[column])

    new = VALUES[:4].mean(axis=0) + 0.4 * np.random.default_rng(3).normal(size=20)
    assert verdict(new, "genus").sentence("x").startswith("x belongs to G0 (probability 0.9")
    assert verdict(new, "family").sentence("x").endswith("and so to F0.")
    absent = verdict(6 * PARTS[0][0], "genus")
    assert (absent.like_none, absent.safe.best[0]) == (True, "F0")
    assert "; no genus here is like it" in absent.sentence("x")
    assert not verdict(6 * PARTS[0][0], "family").like_none
    assert "like none of the genera" in verdict(new + 50, "genus").sentence("x")
    for rank in absent.ranks:
        assert sum(rank.groups.values()) + rank.none == pytest.approx(1)


def atlas_of(sizes, values=VALUES, **about):
    """Return an atlas of six landmarks, which the values move. Its last specimen is a fragment."""
    base, same = np.vstack([np.eye(3), -np.eye(3)]) * [1, 2, 3], Similarity.of(np.eye(3))
    points = (base + values[:, :18].reshape(-1, 6, 3) / 200) * sizes[:, None, None]
    rows = [
        Row(name, own, np.arange(6) < 6 - (name == "s47"), own, same, 1, False, name == "s47")
        for name, own in zip(NAMES, points, strict=True)
    ]
    marks, faces = Landmarks(tuple("abcdef"), base), np.array([[0, 1, 2], [3, 4, 5]])
    return Atlas.of(rows, faces=faces, source="landmarks", start="s0", point_types=marks, **about)


def test_a_trend_within_groups_is_removed_without_their_difference():
    logs, slope = K // 4 / 4 + PARTS[3][:, 0] / 5, PARTS[2][0]
    atlas = atlas_of(np.exp(logs), 20 * np.outer(PARTS[3][:, 0] / 5, slope), design=design_of())
    less = atlas.without_size("Genus")
    assert less.distances[0, 1:4].max() < 0.02 * atlas.distances[0, 1:4].max()
    assert less.distances[0, 44] > 5 * atlas.distances[0, 1:4].max()
    assert atlas.without_size().distances[0, 1:4].max() > 0.8 * atlas.distances[0, 1:4].max()


def test_a_size_in_another_unit_is_named_and_does_not_count():
    sizes = np.exp(K // 4 / 8 + PARTS[3][:, 0] / 50) * np.where(K == 9, 1000, 1)
    design = design_of().using(with_size=True)
    atlas, genus = atlas_of(sizes, design=design), design.columns["genus"]
    fragment, odd = atlas.place("s47", genus), atlas.place("s9", genus)
    assert (fragment.with_size, fragment.groups[0].group) == (True, "G11")
    assert "suggests another unit: s9." in fragment.sentence
    assert (odd.with_size, odd.like_none, odd.groups[0].group) == (False, False, "G2")
    assert "may be in another unit" in odd.sentence


@pytest.mark.filterwarnings("ignore:.*missing landmarks")
def test_the_recipe_for_r_gives_the_rows_of_the_tests(tmp_path):
    design = replace(design_of(), model="size * diet + side", tree=TREE.replace("g3_", "x_"))
    atlas = atlas_of(np.exp(PARTS[1][:, 0] + PARTS[3][:, 0] / 9), design=design, twins={"s5": "s4"})
    tests, out = tables.tests_of(atlas, ["sex", "mass"], {}), OutputFolder(tmp_path, "atlas", [])
    out.write(exports.atlas_files(atlas, out, "", {}, tests, {}, []), {})
    theirs = run_r(
        tmp_path / "load_atlas.R",
        """
        f <- sapply(which(!is.na(tests$F)), function(row) {
          d <- test_data(row); x <- model.matrix(d$formula, d$data); y <- d$data$shape
          term <- attr(x, "assign"); labels <- attr(terms(d$formula), "term.labels")
          k <- match(sub("log centroid size.*", "size", tests$term[row]), labels)
          if (!is.null(d$phy)) {
            w <- solve(t(chol(ape::vcv(d$phy)[rownames(y), rownames(y)]))); x <- w %*% x; y <- w %*% y
          }
          fits <- lapply(c(k - 1, k, max(term)), function(j) lm.fit(x[, term <= j, drop = FALSE], y))
          ss <- sapply(fits, function(m) sum(m$residuals^2)); df <- sapply(fits, `[[`, "df.residual")
          (ss[1] - ss[2]) / (df[1] - df[2]) / (ss[3] / df[3])
        })
        list(f = f, counts = c(dim(coords)[3], nrow(groups), dim(everyone$coords)[3]),
             tips = nrow(test_data(nrow(tests))$data$shape))
        """,  # noqa: E501
    )
    assert theirs["f"] == pytest.approx([each.result.f for each in tests[:-1]], rel=1e-4)
    assert (theirs["counts"], theirs["tips"], len(tests)) == ([46, 46, 48], [11], 9)
