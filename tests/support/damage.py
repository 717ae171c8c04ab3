"""Generated meshes, the faults of real scans to put into them, and what a repair must achieve."""

from collections import Counter

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull, Delaunay
from scipy.spatial.transform import Rotation


def ball(count=400, seed=0):
    """A lumpy closed surface, wound outward. Those of seeds 0 and 2 are nearly symmetric."""
    rng = np.random.default_rng(seed)
    k = np.arange(count) + 0.5
    z, turn = 1 - 2 * k / count, np.pi * (1 + 5**0.5) * k
    points = np.column_stack([np.sqrt(1 - z * z) * f(turn) for f in (np.cos, np.sin)] + [z])
    points += rng.normal(0, 0.3 / count**0.5, points.shape)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    faces = ConvexHull(points).simplices.astype(np.int64)
    faces = np.where(np.linalg.det(points[faces])[:, None] > 0, faces, faces[:, ::-1])
    lumps = 0.08 * np.sin(points @ rng.normal(0, 2, (3, 3))).sum(axis=1, keepdims=True)
    return points * (1 + lumps) * [1.2, 1, 0.9], faces


def dome(count=400, seed=0):
    """A lumpy cap that bulges upward from a rim in the plane z = 0."""
    rng = np.random.default_rng(seed)
    k, around = np.arange(count) + 0.5, int(3.5 * count**0.5)
    inner = np.sqrt(k / count) * np.exp(1j * np.pi * (1 + 5**0.5) * k) * (1 - 1.2 / count**0.5)
    inner += rng.normal(0, 0.08 / count**0.5, (count, 2)) @ [1, 1j]
    z = np.concatenate([inner, np.exp(2j * np.pi * np.arange(around) / around)])
    plane = np.column_stack([z.real, z.imag])
    lumps = 0.15 * np.sin(plane @ rng.normal(0, 3, (2, 3))).sum(axis=1)
    height = (1 - abs(z) ** 2) * (0.8 + lumps)
    return np.column_stack([plane, height]), Delaunay(plane).simplices.astype(np.int64)


def torus(thickness, around=60, across=12):
    u, v = np.mgrid[:around, :across].reshape(2, -1)
    flat = (1 + thickness * np.cos(2 * np.pi * v / across)) * np.exp(2j * np.pi * u / around)
    points = np.column_stack([flat.real, flat.imag, thickness * np.sin(2 * np.pi * v / across)])
    a, b, c, d = (
        (u + i) % around * across + (v + j) % across for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))
    )
    return points, np.vstack([np.column_stack([a, b, c]), np.column_stack([a, c, d])])


def contour(field):
    """Where a grid of values is positive, by marching cubes, as from a CT scan."""
    import pyvista

    grid = pyvista.ImageData(dimensions=np.add(field.shape, 2))
    values = np.pad(field.astype(float), 1, constant_values=-1).ravel(order="F")
    surface = grid.contour([0], values, method="marching_cubes")
    return np.array(surface.points, float), np.array(surface.regular_faces, np.int64)


def joined(*meshes):
    firsts = np.cumsum([0] + [len(vertices) for vertices, _ in meshes])
    faces = [faces + first for (_, faces), first in zip(meshes, firsts, strict=False)]
    return np.vstack([vertices for vertices, _ in meshes]), np.vstack(faces)


def subdivided(vertices, faces):
    """The same shape with each triangle cut into four."""
    ends = np.sort(np.stack([faces, np.roll(faces, -1, axis=1)], axis=2), axis=2)
    keys, middles = np.unique(ends @ [len(vertices), 1], return_inverse=True)
    points = sum(vertices[end] for end in np.divmod(keys, len(vertices))) / 2
    six = np.hstack([faces, len(vertices) + middles.reshape(-1, 3)])
    return np.vstack([vertices, points]), six[:, [0, 3, 5, 1, 4, 3, 2, 5, 4, 3, 4, 5]].reshape(
        -1, 3
    )


def area(vertices, faces):
    a, b, c = vertices[faces.T]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def _used(vertices, faces):
    used, numbers = np.unique(faces, return_inverse=True)
    return vertices[used], numbers.reshape(-1, 3)


def _inner_face(vertices, faces, rng):
    """A face near the middle of the mesh as seen from above, and so away from a dome's rim."""
    offsets = vertices[faces].mean(axis=1) - vertices[faces].mean(axis=(0, 1))
    return rng.choice(np.argsort(np.linalg.norm(offsets[:, :2], axis=1))[: len(faces) // 3])


# Each fault takes vertices, faces and a random generator, and returns vertices and faces.


def renumbered(vertices, faces, rng):
    order = rng.permutation(len(vertices))
    turns = (np.arange(3) + rng.integers(3, size=(len(faces), 1))) % 3
    faces = np.take_along_axis(np.argsort(order)[faces], turns, axis=1)
    return vertices[order], rng.permutation(faces)


def moved(vertices, faces, rng):
    return Rotation.random(random_state=rng).apply(vertices) + rng.normal(0, 1000, 3), faces


def scaled(vertices, faces, rng):
    return vertices * 10 ** rng.uniform(-6, 6), faces


def mirrored(vertices, faces, rng):
    return vertices * [-1, 1, 1], faces[:, ::-1]


def inside_out(vertices, faces, rng):
    return vertices, faces[:, ::-1]


def mixed_winding(vertices, faces, rng):
    return vertices, np.where(rng.random((len(faces), 1)) < 0.5, faces, faces[:, ::-1])


def soup(vertices, faces, rng):
    return vertices[faces].reshape(-1, 3), np.arange(faces.size).reshape(-1, 3)


def rounded_soup(vertices, faces, rng):
    """Copies of a vertex differ in their last digits."""
    points, faces = soup(vertices, faces, rng)
    return points + rng.normal(0, 1e-7 * area(points, faces) ** 0.5, points.shape), faces


def loose_vertices(vertices, faces, rng):
    return np.vstack([rng.normal(0, 50, (5, 3)), vertices]), faces + 5


def doubled_faces(vertices, faces, rng):
    return vertices, np.vstack([faces, rng.choice(faces, 3), rng.choice(faces, 3)[:, ::-1]])


def fragment(vertices, faces, rng):
    points, triangles = ball(20)
    size = area(vertices, faces) ** 0.5
    return joined(
        (0.03 * size * points + vertices[faces[0, 0]] + 2 * size, triangles), (vertices, faces)
    )


def pinhole(vertices, faces, rng):
    return vertices, np.delete(faces, _inner_face(vertices, faces, rng), axis=0)


def hole(vertices, faces, rng):
    centre = faces[_inner_face(vertices, faces, rng), 0]
    return _used(vertices, faces[(faces != centre).all(axis=1)])


def fin(vertices, faces, rng):
    a, b, c = rng.choice(faces)
    normal = np.cross(vertices[b] - vertices[a], vertices[c] - vertices[a])
    tip = (vertices[a] + vertices[b]) / 2 + normal / (np.linalg.norm(normal) ** 0.5 + 1e-300)
    return np.vstack([vertices, tip]), np.vstack([[a, b, len(vertices)], faces])


def pinch(vertices, faces, rng):
    """A small closed body hangs by one vertex."""
    points, triangles = ball(8)
    at = rng.choice(faces.ravel())
    points = vertices[at] + 0.01 * area(vertices, faces) ** 0.5 * (points - points[0])
    vertices, both = joined((vertices, faces), (points, triangles))
    return _used(vertices, np.where(both == len(vertices) - 8, at, both))


def flat_faces(vertices, faces, rng):
    """One face is split at a point of its edge, and another at one of its corners."""
    for share in (0.5, 0):
        k, new = rng.integers(len(faces)), len(vertices)
        a, b, c = faces[k]
        vertices = np.vstack([vertices, (1 - share) * vertices[a] + share * vertices[b]])
        faces = np.vstack([np.delete(faces, k, axis=0), [[a, b, new], [b, c, new], [c, a, new]]])
    return vertices, faces


def tiny_handle(vertices, faces, rng):
    """A narrow tube joins two specks cut out of one face."""
    k = _inner_face(vertices, faces, rng)
    (a, b, c), m = faces[k], len(vertices)
    vertices = np.vstack([vertices, vertices[faces[k]].mean(axis=0)])
    new, rings = [[c, a, m]], []
    for outer in ([a, b, m], [b, c, m]):
        rings.append(len(vertices) + np.arange(3))
        vertices = np.vstack([vertices, 0.4 * vertices[outer] + 0.6 * vertices[outer].mean(axis=0)])
        new += _band(outer, rings[-1])
    new += _band(rings[0], rings[1][::-1])
    return vertices, np.vstack([np.delete(faces, k, axis=0), new])


def _band(one, other):
    pairs = [(k, (k + 1) % 3) for k in range(3)]
    return [f for i, j in pairs for f in ([one[i], one[j], other[j]], [one[i], other[j], other[i]])]


def assert_sound(cleaned):
    """The guarantees of `clean`, checked literally and with none of its own machinery."""
    vertices, faces = cleaned.surface.vertices, cleaned.surface.faces
    disk = cleaned.topology == "disk"
    assert np.isfinite(vertices).all()
    assert np.array_equal(np.unique(faces), np.arange(len(vertices)))
    a, b, c = vertices[faces.T]
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).min() > 0

    corners = [(a, b, c) for k in range(3) for a, b, c in np.roll(faces, k, axis=1).tolist()]
    edges = {(a, b): index for index, (a, b, _) in enumerate(corners)}
    assert len(edges) == len(corners), "an edge is crowded, or wound both ways"
    rim = Counter(a for a, b in edges if (b, a) not in edges)
    assert len(rim) < len(vertices)
    beside = [(edges[a, b], edges[a, c]) for a, b, c in corners if (a, c) in edges]
    assert _parts(beside, len(corners)) == len(vertices), "a vertex has several fans"
    if cleaned.topology == "other":
        return
    assert bool(rim) == disk
    assert _parts(list(edges), len(vertices)) == 1
    assert len(vertices) - (len(edges) + len(rim)) // 2 + len(faces) == (1 if disk else 2)


def volume(surface):
    """Signed; an open surface is closed by a cone to the middle of its rim."""
    apex = surface.vertices[surface.rim if len(surface.rim) else slice(None)].mean(axis=0)
    return np.linalg.det((surface.vertices - apex)[surface.faces]).sum() / 6


def _parts(links, count):
    graph = coo_array((np.ones(len(links)), tuple(np.transpose(links))), (count, count))
    return connected_components(graph, directed=False)[0]
