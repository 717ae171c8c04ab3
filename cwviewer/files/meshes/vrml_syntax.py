"""The text of a VRML 2 file, as a tree of nodes."""

import re
from dataclasses import dataclass, field
from itertools import islice

from cwviewer.files import limits
from cwviewer.files.meshes import text
from cwviewer.files.meshes.mesh import UnreadableError, cut_short

_STRING = rb'"(?:[^"\\]++|\\.)*+"?'
_STRING_OR_COMMENT = re.compile(rb"(?s)(%b)|#[^\r\n]*" % _STRING)
# A run of numbers is one token, however long.
_NUMBERS = rb"[-+.0-9][-+.0-9eE\s,]*+(?:(?i:nan(?:\(\w*\))?|inf|x[0-9a-f]+)[-+.0-9eE\s,]*+)*+"
_TOKEN = re.compile(rb'%b|[][{}"]|[^][{}"\s,]+' % _NUMBERS)


@dataclass(eq=False)
class Node:
    """Each field is a list of nodes, or of the runs of text that make up its value."""

    kind: bytes
    fields: dict[bytes, list["Node | bytes"]] = field(default_factory=dict)
    has_surface: bool = False
    is_external: bool = False  # Whether another file says what its kind is.

    def nodes(self, name: bytes) -> list["Node"]:
        return [value for value in self.fields.get(name, []) if isinstance(value, Node)]

    def text(self, name: bytes) -> bytes:
        return b" ".join(value for value in self.fields.get(name, []) if isinstance(value, bytes))


def parse_vrml(data: bytes) -> Node:
    """Return a Group of the file's nodes. A node that is used again (USE) is the same object."""
    data = _STRING_OR_COMMENT.sub(lambda found: b'"' if found[1] else b"", data)
    tokens = [found[0] for found in islice(_TOKEN.finditer(data), limits.SCENE_WORDS + 1)]
    if len(tokens) > limits.SCENE_WORDS:
        raise UnreadableError(f"its scene has more words than the limit of {limits.SCENE_WORDS:,}")
    try:
        return Node(b"Group", {b"children": _Parser([b"]", *reversed(tokens)]).whole_file()})
    except IndexError:
        raise cut_short("all its brackets are closed") from None
    except RecursionError:
        raise UnreadableError("its nodes are nested too deeply") from None


class _Parser:
    def __init__(self, stack: list[bytes]) -> None:
        self._stack = stack
        self._named: dict[bytes, Node] = {}
        self._prototypes: dict[bytes, bool] = {}  # Whether each may hold a surface.
        self._external: set[bytes] = set()

    def whole_file(self) -> list[Node | bytes]:
        values = self._list()
        for stray in [*(value for value in values if isinstance(value, bytes)), *self._stack[-1:]]:
            raise UnreadableError(f"it has {text.quoted(stray)} where a node of VRML should be")
        return values

    def _list(self) -> list[Node | bytes]:
        values = []
        while self._stack[-1] != b"]":
            values += self._value()
        self._stack.pop()
        return values

    def _value(self) -> list[Node | bytes]:
        match token := self._stack.pop():
            case b"[":
                return self._list()
            case b"DEF":
                name, values = self._stack.pop(), self._value()
                self._named.update((name, node) for node in values if isinstance(node, Node))
                return values
            case b"USE":
                if (name := self._stack.pop()) not in self._named:
                    raise UnreadableError(f"it uses {text.quoted(name)}, which it does not define")
                return [self._named[name]]
            case b"ROUTE":
                del self._stack[-3:]
            case b"PROTO" | b"EXTERNPROTO":
                name, words = self._stack.pop(), [*self._skip(), *self._skip()]
                inner = b"IndexedFaceSet" in words or any(map(self._prototypes.get, words))
                self._prototypes[name] = inner or b"USE" in words or b"Inline" in words
                if token == b"EXTERNPROTO":
                    self._external.add(name)
            case b"{" | b"}" | b"]":
                if not self._stack:
                    raise IndexError
                raise UnreadableError("its brackets do not match")
            case _:
                return [self._node(token) if self._stack[-1] == b"{" else token]
        return []

    def _node(self, kind: bytes) -> Node:
        if self._prototypes.get(kind):
            raise _in_a_prototype()
        node = Node(kind, is_external=kind in self._external)
        if kind == b"Script":
            self._skip()
            return node
        self._stack.pop()
        while self._stack[-1] != b"}":
            if self._stack[-1] in (b"ROUTE", b"PROTO", b"EXTERNPROTO", b"{", b"]"):
                self._value()
            else:
                name = self._stack.pop()
                if not name[:1].isalpha():
                    raise UnreadableError(f"it has {text.quoted(name)} where a field should be")
                node.fields[name] = self._value()
        self._stack.pop()
        below = (child for name in node.fields for child in node.nodes(name))
        node.has_surface = kind in (b"IndexedFaceSet", b"Inline") or any(
            c.has_surface for c in below
        )
        if node.has_surface and kind in self._prototypes:  # It may move, hide or repeat it.
            raise _in_a_prototype()
        return node

    def _skip(self) -> list[bytes]:
        """Move past a token, or past a bracket and all within it, and return those tokens."""
        skipped, depth = list[bytes](), 0
        while not skipped or depth > 0:
            skipped.append(self._stack.pop())
            depth += (skipped[-1] in (b"[", b"{")) - (skipped[-1] in (b"]", b"}"))
        return skipped


def _in_a_prototype() -> UnreadableError:
    remedy = "Open it in MeshLab or Blender, and export it as PLY."
    return UnreadableError("its surface is inside a PROTO, which cannot be read", remedy)
