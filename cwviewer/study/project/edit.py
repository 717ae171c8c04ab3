"""One change to a project, which can be undone and redone."""

from cwviewer.files.digest import file_digest
from cwviewer.study.project.project import Project
from cwviewer.study.project.work import Changes, Item, Snapshot, changes_between

_ON_THE_MESH = ("landmarks", "crop", "keep", "fit")


class Edit:
    """What has changed in a project since the snapshot `before`. It is false if nothing has.

    Points and cuts belong to the mesh that they were made on. They are not put on a specimen whose
    file has come to hold another.
    """

    def __init__(self, project: Project, before: Snapshot) -> None:
        after = project.snapshot()
        self._project = project
        self._forward, self._back = changes_between(before, after), changes_between(after, before)
        placed = {i for item in self._forward if item.kind in _ON_THE_MESH for i in item.about}
        self._meshes = {i: self._mesh(i, before | after) for i in placed}

    def __bool__(self) -> bool:
        return bool(self._forward)

    def undo(self) -> list[str]:
        """Take the change back, and return the specimens that were spared for their new mesh."""
        return self._apply(self._back)

    def redo(self) -> list[str]:
        """Make the change again, and return the same as `undo`."""
        return self._apply(self._forward)

    def _apply(self, changes: Changes) -> list[str]:
        items = self._project.snapshot() | {i: v for i, v in changes.items() if v is not None}
        meshes = {identity: self._mesh(identity, items) for identity in self._meshes}
        altered = {i for i, now in meshes.items() if now and self._meshes[i] not in (None, now)}
        spared = {
            item
            for item, value in changes.items()
            if item.kind in _ON_THE_MESH and value is not None and altered & set(item.about)
        }
        self._project.apply({item: value for item, value in changes.items() if item not in spared})
        named = {items.get(Item("name", (i,))) for item in spared for i in altered & {*item.about}}
        return sorted(name for name in named if name)

    def _mesh(self, identity: str, items: Snapshot) -> str | None:
        path = items.get(Item("file", (identity,)))
        return path and file_digest(path)
