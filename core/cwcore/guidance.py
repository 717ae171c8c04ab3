"""What is known about a pair before it is compared."""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Guidance:
    """What the user or the collection knows about a pair. By default, nothing.

    mirrored
        Whether B is of the other side than A. It overrules the `mirror` setting.
    rotation, translation
        A fit to start from: x -> rotation @ x + translation lays B on A, both centred and at unit
        area. It is refined, and no other is searched for. With an incomplete specimen `rotation`
        may include a scale.
    pins
        (k, 2, 3) pairs of points that are the same anatomy, on A and on B, each in the
        coordinates that its mesh came in.
    incomplete
        Whether A, and whether B, is broken or cut short.
    rigid
        Whether closed surfaces are rigid like bones, or bend like bodies. None lets the fit decide.
    """

    mirrored: bool | None = None
    rotation: Floats | None = None
    translation: Floats | None = None
    pins: Floats | None = None
    incomplete: tuple[bool, bool] = (False, False)
    rigid: bool | None = None

    def swapped(self) -> "Guidance":
        """Return the same knowledge with A and B exchanged."""
        back = shift = None
        if self.rotation is not None:
            back = np.linalg.inv(self.rotation)
            shift = None if self.translation is None else -back @ self.translation
        return Guidance(
            mirrored=self.mirrored,
            rotation=back,
            translation=shift,
            pins=None if self.pins is None else self.pins[:, ::-1],
            incomplete=(self.incomplete[1], self.incomplete[0]),
            rigid=self.rigid,
        )


UNGUIDED = Guidance()
