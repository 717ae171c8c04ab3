"""Whether a surface is its own mirror image, as a skull or a whole jaw is."""

import numpy as np

from cwcore.registration.rigid import Cloud, Motions, improve, measure

_LARGEST_GAP = 0.02


def is_symmetric(cloud: Cloud) -> bool:
    """Return whether a reflection lays the surface closely on itself.

    The plane of such a reflection is square to a principal axis, so three starts are enough.
    """
    reflections = np.eye(3) - 2 * np.einsum("ik,jk->kij", cloud.axes, cloud.axes)
    motions = improve(cloud, cloud, Motions(reflections, np.zeros((3, 3))), rounds=4, fine=False)
    return bool(measure(cloud, cloud, motions, fine=True)[0].min() < _LARGEST_GAP)
