"""The results in a project of format 1 or 2, as the version that saved it showed them.

Those formats kept a record of a pair for each thing that had been known of it, and another where
the collection had mended its fit. Each had a `guide`, the hash of what it had followed.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cwcore.guidance import Guidance
from cwcore.registration.similarity import same_turn
from cwviewer.files.project_file import ResultSet
from cwviewer.study.keys import key_of
from cwviewer.study.project.array_store import ArrayStore
from cwviewer.study.project.work import Work

_WORST_MEND = 1.5  # A mended fit stood unless it left this many times the gap, or sides were given.


def as_they_were_shown(
    stored: Sequence[ResultSet], shapes: Mapping[str, str], work: Work, arrays: ArrayStore
) -> Iterator[ResultSet]:
    """Yield each set with the record that stood for a pair as its last, marked if `mended`."""
    names, declared, sides = {s: n for n, s in shapes.items()}, work.declared(), work.sides()
    found = (arrays.get("found incomplete", "") or {"shapes": np.empty(0, str)})["shapes"]

    def guidance(a: str, b: str) -> Guidance:
        decision, ends = work.decisions.pair(a, b), [work.decisions.specimen(n) for n in (a, b)]
        rigid, mirrored = [end.rigid for end in ends if end.rigid is not None], decision.mirrored
        if work.settings.mirror != "auto" and not decision.guides_the_fit and {a, b} <= {*sides}:
            mirrored = sides[a] != sides[b]
        first, second = (declared.get(name, shapes[name] in found) for name in (a, b))
        said = replace(decision.guidance(), mirrored=mirrored, incomplete=(first, second))
        return replace(said, rigid=all(rigid) if rigid else None)

    for each in stored:
        records, last, flags = each.records, [], np.zeros(len(each.records), bool)
        if "guide" in (records.dtype.names or ()):
            rows: dict[tuple[str, str], dict[bytes, int]] = {}
            guided = {(r["a"], r["b"]) for r in records[records["guide"] != b""]}
            for k, (a, b, guide) in enumerate(records[["a", "b", "guide"]].tolist()):
                if (a, b) in guided and {a.decode(), b.decode()} <= names.keys():
                    rows.setdefault((names[a.decode()], names[b.decode()]), {})[guide] = k
            for pair, by_guide in rows.items():
                said = guidance(*pair)
                own = by_guide.get(_guide(said), by_guide.get(b"", max(by_guide.values())))
                keys = (
                    _guide(replace(said, mirrored=m), w)
                    for m in (True, False)
                    for w in ("", "frame")
                )
                mended = max(by_guide.get(key, own) for key in keys)
                gaps = records["aligned_distance"][[mended, own]]
                last.append(
                    mended if gaps[0] <= _WORST_MEND * gaps[1] or {*pair} <= {*sides} else own
                )
                flags[last[-1]] = not same_turn(*records["rotation"][[last[-1], own]])
        marked = np.empty(
            len(records), [*records.dtype.descr, ("mended", "?"), ("incomplete", "?", 2)]
        )
        marked["incomplete"] = np.isin([records["a"], records["b"]], found.astype("S24")).T
        marked[list(records.dtype.names or ())], marked["mended"] = records, flags
        yield each._replace(records=np.concatenate([np.delete(marked, last), marked[last]]))


def _guide(guidance: Guidance, word: str = "") -> bytes:
    arrays = (
        None if array is None else [float(f"{x:.6g}") + 0.0 for x in array.ravel().round(9)]
        for array in (guidance.rotation, guidance.translation, guidance.pins)
    )
    told = [guidance.mirrored, guidance.rigid, *arrays]
    if not word and not any(guidance.incomplete) and told == [None] * len(told):
        return b""
    return key_of(word, guidance.incomplete, told)[:12].encode()
