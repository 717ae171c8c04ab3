"""Deciding each specimen's pose, from what the shapes say and from all that the user has said."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cwcore import Guidance, Prepared
from cwcore.analysis.procrustes import mirror_images
from cwcore.comparison import align
from cwcore.mesh.moments import first_copies
from cwcore.progress import Progress, portion
from cwcore.registration.poses.finding import PANEL, SURE, Known, Layout
from cwcore.registration.rigid.pair_fit import given_start
from cwcore.registration.similarity import Similarity, same_turn
from cwviewer.files.array_records import Arrays
from cwviewer.files.errors import FileError
from cwviewer.study.batch.tasks import Task
from cwviewer.study.inputs import Inputs
from cwviewer.study.poses.poses import RIVAL_PIECE, Pose, Poses
from cwviewer.study.poses.stored import layout_of, outline
from cwviewer.study.runner import Runner
from cwviewer.study.specimen import Member

_MANY_LANDMARKS = 8
_OF_THE_MESH = "size", "spread", "topology", "is_open", "flat", "removed", "hidden"
_SETTLING = 1 + 2 * np.cos(np.radians(45))  # How far a fit may take a pose from the user's turn.
_MISFITS = {
    True: (
        "it is open (a disk), and most of the collection is closed",
        "If it is a piece of one, declare it incomplete. Otherwise set the topology to sphere to "
        "close it, or put it in a collection of its own.",
    ),
    False: (
        "it is closed, and most of the collection is open (disks)",
        "Crop it to the part that the others show, or put it in a collection of its own.",
    ),
}


def decide_poses(runner: Runner, progress: Progress) -> Poses:
    """Return the poses of a job's specimens. Only what is not stored is computed."""
    inputs, settings = runner.inputs, runner.inputs.settings
    tasks = {shape: Task(outline, (member,)) for shape, member in inputs.by_shape.items()}
    reading = portion(progress, 0, 0.55)
    outlines, failed = runner.results("poses", tasks, "Preparing", reading, in_project=True)
    shapes = {name: member.shape for name, member in inputs.members.items()}
    unreadable = {name: failed[shape] for name, shape in shapes.items() if shape in failed}
    declared = {shapes[name]: word for name, word in inputs.declared.items() if name in shapes}
    hands = {shapes[name]: hand for name, hand in known_hands(inputs).items()}

    opened = {s: bool(each["is_open"]) for s, each in outlines.items() if not declared.get(s)}
    odd = 2 * sum(opened.values()) < len(opened)
    rare = {shape for shape in opened if opened[shape] == odd and settings.topology != "other"}
    # An open one among closed ones may be a piece of one, but a closed one is no piece of a crown.
    # A flat one fits anywhere about as well, so no fit can tell. It is kept, and marked as a stand.
    declared = {shape: True for shape in rare if odd and outlines[shape]["flat"]} | declared
    known = {s: Known(declared.get(s)) for s in outlines if odd or s not in rare}
    if not known:
        return Poses(unreadable=unreadable)
    finding = portion(progress, 0.55, 0.97)
    sided = False if settings.mirror != "auto" else inputs.both_sides
    layout = None if sided is False else layout_of(runner, outlines, known, sided, finding)
    both = len({hands[shape] for shape in known if shape in hands}) > 1
    if layout is None or (both and not layout.sided):
        # Where some are known to be of each side, the shapes may find the sides of the others.
        sided = sided is None and not known.keys() <= hands.keys()
        given = {s: word._replace(side=hands.get(s, 0) * (not sided)) for s, word in known.items()}
        layout = layout_of(runner, outlines, given, sided, finding)

    rows = {shape: k for k, shape in enumerate(known)}
    rare -= {shape for shape, k in rows.items() if layout.incomplete[k]}
    misfits = {
        name: str(FileError(inputs.members[name].specimen.path, *_MISFITS[odd]))
        + f" Or keep another piece of its file, as with --piece {name} 2."
        * bool(outlines[shape]["removed"] > RIVAL_PIECE)
        for name, shape in shapes.items()
        if shape in rare
    }
    named = {shape: name for name, shape in reversed(shapes.items())}
    names = [named[shape] for shape in known]
    votes = sum(hands.get(s, 0) * _hand(layout.verdicts[k].poses[0]) for s, k in rows.items())
    found = {
        name: _pose(
            inputs,
            name,
            layout,
            rows[shape],
            names,
            outlines[shape],
            hands.get(shape, 0) * (1 if votes >= 0 else -1),
        )
        for name, shape in shapes.items()
        if shape in rows and shape not in rare
    }
    found |= _following_fits(runner, found, portion(progress, 0.97, 1))
    left = sum(
        _hand(found[n].motion) * (1 if s == "left" else -1)
        for n, s in inputs.sides.items()
        if n in found
    )
    for name, pose in found.items() if left else ():
        found[name] = replace(pose, side="left" if _hand(pose.motion) * left > 0 else "right")
    reference = inputs.decisions.leaders().get(names[layout.centre], names[layout.centre])
    reference = reference if reference in found else next(iter(found))
    firsts = first_copies(np.array([outlines[shapes[name]]["moments"] for name in found]))
    twins = {n: first for n, k in zip(found, firsts, strict=True) if (first := [*found][k]) != n}
    return Poses(found, reference, layout.sided, unreadable, misfits, twins).like(reference)


def pose_among(
    runner: Runner, poses: Poses, member: Member, incomplete: bool | None, progress: Progress
) -> Poses:
    """Return some poses with that of one more specimen, which changes none of theirs."""
    name, inputs = member.specimen.name, runner.inputs
    wholes = sorted(poses.keys() - poses.incomplete, key=lambda each: inputs.members[each].shape)
    members = {each: inputs.members[each] for each in wholes[:PANEL]}
    declared = dict.fromkeys(members, False) | ({} if incomplete is None else {name: incomplete})
    alone = replace(
        inputs, members=members | {name: member}, declared=declared, both_sides=poses.sided
    )
    among = decide_poses(replace(runner, inputs=alone), progress)
    if name not in among:
        raise FileError(member.specimen.path, *_MISFITS[not poses[poses.reference].is_open])
    pose = among[name]
    host = pose.nearest if pose.nearest in members else next(iter(members))
    motion = poses[host].motion @ among.between(host, name)
    return replace(poses, found={**poses.found, name: replace(pose, motion=motion, nearest=host)})


def grounds_of(inputs: Inputs) -> tuple[Inputs, object]:
    """Return all that poses depend on. Of the landmarks, that is only the sides that they show."""
    return replace(inputs, landmarks={}), known_hands(inputs)


def known_hands(inputs: Inputs) -> dict[str, int]:
    """Return 1 for each specimen that is known to be of one side, and -1 for the other side.

    The user's landmarks tell which are of one side too. Where any side is given, 1 is left.
    """
    given = {
        n: 1 if side == "left" else -1 for n, side in inputs.sides.items() if n in inputs.members
    }
    sets = {
        n: m.users_only()
        for n, m in inputs.landmarks.items()
        if n in inputs.members and m.by_user.any()
    }
    if len(sets) < 2 or inputs.settings.mirror != "auto":
        return given
    sets = dict(sorted(sets.items(), key=lambda item: inputs.members[item[0]].shape))
    model = max(sets.values(), key=lambda marks: marks.present.sum())
    points = np.array([marks.matched_to(model).points for marks in sets.values()])
    marked = {
        n: int(hand)
        for n, hand in zip(sets, mirror_images(points, model.points), strict=True)
        if hand
    }
    if not (agreement := sum(marked.get(n, 0) * hand for n, hand in given.items())) and given:
        return given
    return {name: hand * (1 if agreement >= 0 else -1) for name, hand in marked.items()} | given


def _hand(motion: Similarity) -> int:
    return -1 if motion.mirrored else 1


def _pose(
    inputs: Inputs,
    name: str,
    layout: Layout,
    row: int,
    names: list[str],
    outline: Arrays,
    hand: int,
) -> Pose:
    """Return the likeliest of a specimen's poses that has the `hand` given, unless that is 0."""
    (poses, costs, judges, gaps), cover = layout.verdicts[row], layout.covers[row]
    hands, cut = np.where(poses.mirrored, -1, 1), layout.cut_high[row]
    best = int(np.argmax(hands == hand)) if layout.sided else 0
    few = name in inputs.landmarks and inputs.landmarks[name].present.sum() < _MANY_LANDMARKS
    if few and name not in inputs.sides and costs[best] - costs[0] > 2 * np.log(SURE):
        best = hand = 0  # A few landmarks do not outweigh a shape that is clear.
    same, others = hands == hands[best], np.arange(poses.count) != best
    turn_lead, side_lead = (
        float(np.exp(costs[rivals].min(initial=np.inf) - costs[best]))
        for rivals in (same & others, ~same)
    )
    checked, judged = (
        inputs.decisions.specimen(name).checked,
        f"its fits on {len(judges)} specimens",
    )
    side = (
        "its landmarks"
        if hand
        else judged
        if layout.sided
        else "nothing is mirrored unless you say so"
    )
    why = {
        "pose": "you checked it" if checked else judged + ", and its file" * layout.as_filed,
        "side": "you gave it" if name in inputs.sides else side,
        "completeness": "you said so"
        if name in inputs.declared
        else "no whole specimen is like enough to tell"
        if np.isnan(cover.share)
        else f"it has about {round(min(cover.share, 1) * 20) / 20:.0%} of what those like it have",
    }
    return Pose(
        motion=poses[best],
        rivals=poses[others],
        turn_lead=np.inf if checked else turn_lead,
        side_lead=np.inf if checked or hand else side_lead,
        incomplete=bool(layout.incomplete[row]),
        share=cover.share,
        nearest=names[judges[0]] if len(judges) else name,
        gap=float(gaps[:3].mean()) if len(judges) else np.nan,
        why=why,
        centroid=outline["centroid"],
        cut_high=Similarity.from_matrix(cut) if cut.any() and best == 0 else None,
        axes=outline["axes"],
        **{key: outline[key].item() for key in _OF_THE_MESH},
        contradicted=bool(hand) and side_lead * SURE < 1,
    )


def _following_fits(
    runner: Runner, found: Mapping[str, Pose], progress: Progress
) -> dict[str, Pose]:
    """Return the poses that the user's fits of pairs change. The less sure of a pair follows.

    Two specimens alone lie as they do when they are compared as a pair.
    """
    inputs = runner.inputs
    decided = {p: d.guidance() for p, d in inputs.decisions.pairs.items() if d.guides_the_fit}
    decided = {pair: guidance for pair, guidance in decided.items() if set(pair) <= found.keys()}
    if alone := len(found) == 2 and not decided:
        a, b = sorted(found, key=lambda name: inputs.members[name].shape)
        free = min(found[a].side_lead, found[b].side_lead) < np.inf
        decided[a, b] = Guidance(mirrored=None if free else found[a].mirrored != found[b].mirrored)
    tasks = {}
    for (a, b), guidance in decided.items():
        fixed = guidance.mirrored is None and inputs.settings.mirror != "auto"
        guidance = replace(guidance, incomplete=(found[a].incomplete, found[b].incomplete))
        guidance = replace(guidance, mirrored=False) if fixed else guidance
        tasks[a, b] = Task(guided_fit, (inputs.members[a], inputs.members[b]), (guidance,))
    fits, _ = runner.results("fit", tasks, "Following your fits", progress, in_project=True)
    changed, leaders = dict[str, Pose](), inputs.decisions.leaders()

    def doubt(name: str) -> tuple[object, ...]:
        pose = found[name]
        lead = round(min(pose.turn_lead, pose.side_lead), 6)
        shape = inputs.members[name].shape
        return name not in changed, name in leaders, pose.incomplete, -lead, shape

    while fits:
        corrections = [pair for pair in fits if inputs.decisions.pair(*pair).follower is not None]
        pair = min(corrections or fits, key=lambda pair: sorted(map(doubt, pair)))
        (leader, follower), made = sorted(pair, key=doubt), fits.pop(pair)
        fit, pose = Similarity.from_matrix(made["fit"]), found[follower]
        changed.setdefault(leader, found[leader])
        if follower in changed:
            continue
        if corrections and (start := given_start(decided[pair], [False, True])):
            fit = fit if np.vdot(fit.rotation, start.rotation) > _SETTLING else start
        laid = changed[leader].motion @ (fit if leader == pair[0] else fit.inverse())
        if not same_turn(laid.rotation, pose.rotation):
            laid = laid if pose.incomplete else Similarity.of(laid.rotation, 0, pose.motion.scale)
            pose = replace(pose, motion=laid, rivals=pose.motion[None], cut_high=None)
        why = dict.fromkeys(("pose", "side"), f"{'its' if alone else 'your'} fit of it on {leader}")
        lead = float(made["lead"]) if alone else np.inf
        fixed = alone or bool(corrections) or inputs.decisions.pair(*pair).fixes_the_fit
        pose = replace(pose, turn_lead=np.inf if fixed else pose.turn_lead, side_lead=lead)
        if corrections:
            pose = replace(pose, corrected=True, contradicted=False)
        changed[follower] = replace(pose, why={**pose.why, **why})
        if alone:
            changed[leader] = replace(found[leader], turn_lead=np.inf, side_lead=np.inf)
    return changed


def guided_fit(a: Prepared, b: Prepared, guidance: Guidance) -> Arrays:
    """Return the fit of B on A and its lead. It uses no patches, and so none of their settings."""
    fit = align(replace(a, sampled=None), replace(b, sampled=None), guidance=guidance).fit
    return {"fit": fit.matrix, "lead": np.array(fit.lead)}
