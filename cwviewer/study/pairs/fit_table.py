"""Which stored fit stands for each pair, under the present poses and decisions.

A pair starts from the poses. It is also searched afresh if either pose is unsure or the fit is
poor. A stored fit is good for as long as its start agrees with the poses, so a new specimen or a
decision that is taken back costs nothing more than it must.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from cwcore import Guidance
from cwcore.arrays import Bools, Floats, Ints
from cwcore.registration.partial.search import SAME_PLACE
from cwcore.registration.similarity import Similarity, same_turn
from cwviewer.files.pair_records import Records
from cwviewer.study.inputs import Inputs
from cwviewer.study.keys import key_of, stage_key
from cwviewer.study.pairs.columns import FREE, as_fits, blank_fits
from cwviewer.study.poses.poses import Laid, Poses

NONE = -1
"""The row of a pair that has no record. It picks the blank one that ends every table."""

# benchmarks/collection.py: under 1% of the pairs of molars, and no pair of like bones, fit worse.
_POOR_OPEN, _POOR_CLOSED = 0.11, 0.06
_FAR_WORSE = 1.5  # A fit from the poses stands unless it leaves this many times the search's gap.


class FitTable:
    """The fits among a job's shapes, which are numbered in the order of their keys.

    rows
        (n, n) the record that stands for each pair, or NONE while it is still to be made.
    to_start, to_search
        (n, n) the pairs, each once, that have yet to be fitted from the poses, and searched afresh.
    doubtful, mended
        (n, n) where another fit is almost as good, and where the poses overruled the pair's own.

    Records that another version `saved` are taken as they are, the last of each pair.
    """

    def __init__(
        self, inputs: Inputs, poses: Poses, stored: Records | None, saved: bool = False
    ) -> None:
        self.inputs, self.poses, self.members = inputs, poses, list(inputs.by_shape.values())
        self.shapes, count = np.array(list(inputs.by_shape), "S24"), len(self.members)
        numbers = {shape: k for k, shape in enumerate(inputs.by_shape)}
        self.slots = {name: numbers[member.shape] for name, member in inputs.members.items()}
        self._search = stage_key("transport", inputs.settings)[:12].encode()
        self._learn()
        self.records = records = np.concatenate([as_fits(stored), blank_fits(1)])
        i, j, ours = self.places(records)
        self.stored = self.last(i, j, ours) != NONE
        self.to_start = self.to_search = self.mended = np.zeros((count, count), bool)
        posed, own = self._motions[i].inverse() @ self._motions[j], _motions_of(records)
        agrees = same_turn(own.rotation, posed.rotation)
        if saved or not count:
            self.rows = self.last(i, j, ours)
            if stored is not None and "mended" in (stored.dtype.names or ()):
                self.mended = np.append(stored["mended"], False)[self.rows]
            settled = self._confirmed | (self._starting & agrees[self.rows])
            self.doubtful = records["doubtful"][self.rows] & ~settled
            return

        ours &= (records["guide"] == self._guides[i, j]) & (records["rigid"] == self._rigid[i, j])
        ours &= (records["incomplete"] == self._incomplete[np.column_stack([i, j])]).all(axis=1)
        fresh = ours & (records["search"] == self._search) & (records["side"] == self._sides[i, j])
        start = records["start"].astype(float)
        turn = start[..., :3] / (np.linalg.norm(start[:, :1, :3], axis=2, keepdims=True) + 1e-30)
        near = np.linalg.norm(start[..., 3] - posed.translation, axis=1) < 2 * SAME_PLACE
        started = self.last(
            i, j, ours & self._starting[i, j] & near & same_turn(turn, posed.rotation)
        )
        searched = self.last(i, j, fresh)

        gaps, bending = records["aligned_distance"], records["bending"]
        limit = np.where(self._open | self._open[:, None], _POOR_OPEN, _POOR_CLOSED)
        lost = ~agrees[started] | bending[started]
        poor = (started != NONE) & (lost | (gaps[started] > limit))
        searching = ~self._starting | ~(self._sure & self._sure[:, None]) | poor
        # No search overrules a pose that the user has corrected.
        stands = self._starting & (self._corrected | self._corrected[:, None])
        searching, lost = searching & ~stands, lost & ~stands
        overruled = searching & ~agrees[searched]
        lost |= overruled & (gaps[started] > _FAR_WORSE * gaps[searched])
        above = ~np.tri(count, dtype=bool)
        self.to_start = above & self._starting & (started == NONE)
        self.to_search = above & searching & (searched == NONE)
        waiting = self.to_start | self.to_search
        rows = np.where(self._starting & ~lost, started, searched)
        self.rows = np.where(waiting | waiting.T, NONE, rows)
        self.mended = (self.rows != NONE) & self._starting & ~lost & overruled
        unsure = ~(self._sure & self._sure[:, None]) & (overruled | records["doubtful"][searched])
        self.doubtful = records["doubtful"][self.rows] | (self._starting & unsure)
        self.doubtful &= (self.rows != NONE) & ~self._confirmed

    def places(self, records: Records) -> tuple[Ints, Ints, Bools]:
        """Return the numbers of each record's shapes, and whether it is of two of ours at all."""
        keys = np.append(self.shapes, b"")
        i, j = (
            np.searchsorted(self.shapes, records[end]) % max(len(self.shapes), 1) for end in "ab"
        )
        ours = (keys[i] == records["a"]) & (keys[j] == records["b"]) & (i < j)
        return i, j, ours

    def last(self, i: Ints, j: Ints, chosen: Bools) -> Ints:
        """Return the symmetric matrix of the last of the chosen rows for each pair, or NONE."""
        rows, found = np.flatnonzero(chosen), np.full((len(self.shapes),) * 2, NONE)
        np.maximum.at(found, (i[rows], j[rows]), rows)
        return np.maximum(found, found.T)

    def marked(self, pairs: Iterable[tuple[str, str]] | None, among: Sequence[str]) -> Bools:
        """Return the matrix that marks some pairs, or else all, `among` some specimens."""
        allowed = np.isin(np.arange(len(self.shapes)), [self.slots[name] for name in among])
        marks = np.full(self.rows.shape, pairs is None)
        for a, b in pairs or ():
            marks[self.slots[a], self.slots[b]] = True
        return (marks | marks.T) & np.outer(allowed, allowed)

    def request(self, i: int, j: int, started: bool) -> tuple[Records, Guidance]:
        """Return the record of what is known of a pair, with i < j, and the same as guidance."""
        asked = blank_fits(1)
        asked["a"], asked["b"], asked["guide"] = self.shapes[i], self.shapes[j], self._guides[i, j]
        asked["side"], asked["rigid"] = self._sides[i, j], self._rigid[i, j]
        asked["incomplete"] = self._incomplete[[i, j]]
        if started:
            asked["start"] = (self._motions[i].inverse() @ self._motions[j]).matrix[:3]
        else:
            asked["search"] = self._search
        return asked, self._guidance(i, j, asked[0])

    def guidance(self, a: str, b: str) -> Guidance:
        """Return all that is known of a pair. Given that, `compare` finds the fit that stands."""
        i, j = sorted((self.slots[a], self.slots[b]))
        known = self.request(i, j, self._starting[i, j])[1]
        if self.rows[i, j] != NONE:
            known = self._guidance(i, j, self.records[self.rows[i, j]])
        return known if self.slots[a] == i else known.swapped()

    def fit(self, a: str, b: str) -> Similarity:
        """Return the map that lays B on A, which is the identity for a pair that is not known."""
        found = _motions_of(self.records[self.rows[self.slots[a], self.slots[b]]])
        return found if self.slots[a] < self.slots[b] else found.inverse()

    def laid(self, a: str, b: str) -> Laid | None:
        """Return the fit that stands for a pair, or None if there is none."""
        i, j = self.slots[a], self.slots[b]
        if i != j and self.rows[i, j] == NONE:
            return None
        record, fit = self.records[self.rows[i, j]], self.fit(a, b).matrix
        held = Guidance(incomplete=(bool(self._incomplete[i]), bool(self._incomplete[j])))
        pins = self.inputs.decisions.pair(a, b).guidance().pins
        held = replace(
            held,
            rotation=fit[:3, :3],
            translation=fit[:3, 3],
            pins=pins,
            mirrored=self.fit(a, b).mirrored,
        )
        doubtful = self.doubtful[i, j] or not (self._sure[i] and self._sure[j])
        distance = 0.0 if i == j else float(record["aligned_distance"])
        return Laid(held, distance, bool(doubtful), bool(record["too_little"]))

    def _guidance(self, i: int, j: int, record: np.void) -> Guidance:
        side, rigid = (None if record[k] == FREE else bool(record[k]) for k in ("side", "rigid"))
        first, second = record["incomplete"].tolist()
        known = replace(self._decided.get((i, j), Guidance()), incomplete=(first, second))
        if (start := record["start"].astype(float)).any():
            known = replace(known, rotation=start[:, :3], translation=start[:, 3])
        return replace(known, mirrored=side, rigid=rigid)

    def _learn(self) -> None:
        """Set the matrices of what is known of each pair."""
        inputs, poses, count = self.inputs, self.poses, len(self.members)
        named = {slot: name for name, slot in self.slots.items()}
        names = [named[k] for k in range(count)]
        own = [poses.get(name) for name in names]
        posed = np.array([pose is not None for pose in own], bool)
        self._sure = np.array([pose is None or pose.sure for pose in own], bool)
        self._corrected = np.array([bool(pose and pose.corrected) for pose in own], bool)
        self._open = np.array([pose is None or pose.is_open for pose in own], bool)
        broken = inputs.incomplete(poses.incomplete)
        self._incomplete = np.array([name in broken for name in names], bool)
        still = Similarity.of(np.eye(3))
        self._motions = Similarity.joined([p.motion if p else still for p in own] or [still])

        said = [inputs.decisions.specimen(name).rigid for name in names]
        rigid = np.array([2 if word is None else word for word in said], int)
        self._rigid = np.minimum.outer(rigid, rigid)
        self._rigid[self._rigid == 2] = FREE
        # Two specimens alone, and those that have no pose in common, are compared as any pair is.
        framed = np.outer(posed, posed) & (len(poses) > 2)
        self._starting = framed & (self._rigid != 0)
        self._starting &= poses.common | self._corrected | self._corrected[:, None]
        hands = self._motions.mirrored[:count]
        by_poses = self._starting | (framed & (not poses.sided))
        self._sides = np.where(by_poses, hands != hands[:, None], FREE)
        if inputs.settings.mirror != "auto":
            self._sides[~by_poses | (inputs.settings.mirror == "always")] = (
                inputs.settings.mirror == "always"
            )
            self._starting &= inputs.settings.mirror != "always"
        labels = np.array([inputs.sides.get(name, "") for name in names], str)
        labelled = np.outer(labels != "", labels != "") & ~self._starting
        self._sides[labelled] = (labels != labels[:, None])[labelled]

        self._guides, self._confirmed = (
            np.zeros((count, count), "S12"),
            np.zeros((count, count), bool),
        )
        self._decided: dict[tuple[int, int], Guidance] = {}
        for a, b in (pair for pair in inputs.decisions.pairs if set(pair) <= self.slots.keys()):
            a, b = sorted((a, b), key=self.slots.__getitem__)
            decision, i, j = inputs.decisions.pair(a, b), self.slots[a], self.slots[b]
            both = [i, j], [j, i]
            self._confirmed[both] = decision.confirmed
            if decision.guides_the_fit:
                self._decided[i, j], self._starting[both] = decision.guidance(), False
                self._guides[both] = key_of(_rounded(decision.to_json() | {"confirmed": 0}))[:12]
                unsaid = {"auto": FREE, "never": 0, "always": 1}[str(inputs.settings.mirror)]
                self._sides[both] = unsaid if decision.mirrored is None else decision.mirrored


def _motions_of(records: Records | np.void) -> Similarity:
    return Similarity.of(records["rotation"], records["translation"], records["scale"])


def _rounded(decision: dict) -> dict[str, Floats]:
    """Return a decision's numbers rounded, so that its key is the same on every computer."""
    return {name: np.array(value, float).astype("f4") + 0 for name, value in decision.items()}
