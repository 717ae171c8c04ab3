"""What the user can do about a finding, or to any specimen. Each is one step that can be undone."""

from collections.abc import Callable
from functools import partial

from cwviewer.gui.specimens.decisions import SIDES_HELD, say_sides, use_sides
from cwviewer.gui.state.session import Session
from cwviewer.gui.state.undoable import remove_specimen, set_landmarks, undoable
from cwviewer.study.checks.finding import Finding
from cwviewer.study.overview import Overview
from cwviewer.study.poses.correcting import CORRECTIONS, Correction, correct_pose
from cwviewer.study.poses.poses import RIVAL_PIECE
from cwviewer.study.project.table_columns import side_columns

Remedy = tuple[str, Callable[[], object]]


def remedies_for(session: Session, overview: Overview, finding: Finding) -> list[Remedy]:
    """Return the few steps that may put a finding right, each with its button's text."""
    name, project = finding.name, session.project
    if finding.kind == "sides":
        columns = side_columns(project.table)[:1]
        listed: list[Remedy] = [(f"As in “{c}”", partial(use_sides, session, c)) for c in columns]
        return listed + [(text, partial(say_sides, session, w)) for text, w in SIDES_HELD.items()]
    if not name:
        return []
    if finding.kind == "side":
        side = "right" if project.sides().get(name) == "left" else "left"
        return [_deciding(session, name, f"It is a {side} one", side=side)]
    found: list[Remedy] = []
    remove: Remedy = "Remove it", partial(remove_specimen, session, name)
    if finding.landmarks:
        sets = {name: finding.landmarks}
        found = [("Put them right", partial(set_landmarks, session, "reorder landmarks", sets))]
    elif finding.kind == "pose":
        found = turns(session, overview, name)[:1] + [remove] * (name in overview.incomplete)
    elif finding.kind != "unit":
        found = [*_pieces(session, overview, name)[:1], remove]
    return [*found, _deciding(session, name, "It looks right", checked=True)]


def turns(session: Session, overview: Overview, name: str) -> list[Remedy]:
    """Return the ways to lay a specimen otherwise."""
    if name not in overview.poses or len(overview.poses) < 2:
        return []
    pose = overview.poses[name]
    ways: dict[Correction | None, str] = {
        how: text for how, text in CORRECTIONS.items() if how != "rival" or pose.rivals.count
    }
    ways |= {None: "Let the program pose it"} if pose.corrected else {}
    return [(text, partial(turn, session, overview, name, how)) for how, text in ways.items()]


def turn(session: Session, overview: Overview, name: str, how: Correction | None) -> None:
    with undoable(session, f"correct the pose of {name}"):
        correct_pose(session.project, overview.poses, name, how)


def other_decisions(session: Session, overview: Overview, name: str) -> list[Remedy]:
    """Return what else the user can say of any specimen."""
    broken, inside = name in overview.incomplete, session.project.specimen(name).keep.inside
    text = "It is whole" if broken else "It is incomplete"
    found = [_deciding(session, name, text, incomplete=not broken)]
    found += _pieces(session, overview, name)
    if inside or (name in overview.poses and overview.poses[name].hidden):
        text = "Leave out what is hidden inside" if inside else "Keep what is hidden inside"
        found.append(_keeping(session, name, text, inside=not inside))
    if session.project.decisions.specimen(name).checked:
        found.append(_deciding(session, name, "Check it again", checked=None))
    return found


def _pieces(session: Session, overview: Overview, name: str) -> list[Remedy]:
    chosen = session.project.specimen(name).keep.piece
    pose = overview.poses.get(name)
    if not (chosen or name in overview.poses.misfits or (pose and pose.removed > RIVAL_PIECE)):
        return []
    texts = {2: "Keep its second largest piece", 1: "Keep its largest piece"}
    texts |= {chosen + 1: "Keep its next smaller piece"} if chosen else {}
    found = [_keeping(session, name, text, piece=k) for k, text in texts.items() if k != chosen]
    return found + [_keeping(session, name, "Let repair choose the piece", piece=None)] * bool(
        chosen
    )


def _deciding(session: Session, name: str, text: str, **decision: object) -> Remedy:
    def decide() -> None:
        with undoable(session, f"“{text}” ({name})"):
            session.project.decide_specimen(name, **decision)

    return text, decide


def _keeping(session: Session, name: str, text: str, **keep: object) -> Remedy:
    def change() -> None:
        with undoable(session, f"“{text}” ({name})"):
            session.project.set_keep(name, **keep)

    return text, change
