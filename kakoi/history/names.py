"""Branch names, which move, and tags, which do not. They share one space of names."""

import re
import threading

from kakoi.errors import (
    AlreadyExists,
    CorruptStore,
    InvalidId,
    NotFound,
    TransactionError,
    UnknownRevision,
)
from kakoi.history.versions import ROOT
from kakoi_storage import Storage
from kakoi_storage.rows import VersionRow

MAIN = "main"
BRANCH, TAG, DROPPED = range(3)
"""A dropped name is kept as `~` and the version's ID, so that `verify` would miss that version."""

_WORDS = {BRANCH: "branch", TAG: "tag"}
_FORBIDDEN = re.compile(r"[\s~^@]|\.\.|^-|^HEAD$|^[0-9a-fA-F]{64}$")


def check_name(name: str) -> str:
    """Return `name` if it can be told from every other kind of rev."""
    is_text = type(name) is str and 0 < len(name) <= 255 and name.isprintable()
    if not is_text or _FORBIDDEN.search(name):
        raise InvalidId(
            f"{name!r:.70} cannot name a branch or tag. Use 1 to 255 printable characters with no "
            "space, ~, ^, @ or .., no leading -, and neither HEAD nor a whole version ID."
        )
    return name


class Names:
    """The names of one store. `main` is always a branch: at first, the empty one."""

    def __init__(self, storage: Storage) -> None:
        self._storage = storage
        self.this_thread = threading.local()
        """Its `turn` is the branch that this thread is making a version on."""

    def find(self, name: str) -> tuple[int, VersionRow] | None:
        """Return the kind of a name, and its version."""
        found = self._storage.named(name) if type(name) is str and name.isprintable() else None
        if found is None:
            return (BRANCH, ROOT) if name == MAIN else None
        kind, id, version = found
        if version is None and id != ROOT.id:
            raise CorruptStore(f"The version that {name!r} names is missing.", id.hex())
        return kind, version or ROOT

    def head(self, branch: str) -> VersionRow:
        """Return the version that a branch name is at."""
        found = self.find(branch)
        if found is None:
            raise UnknownRevision(f"There is no branch {branch!r:.70}. Create it first.")
        if found[0] != BRANCH:
            raise UnknownRevision(f"{branch!r} is a tag, which cannot move. Name a branch.")
        return found[1]

    def all(self, kind: int) -> dict[str, bytes]:
        """Return the version ID of each name of one kind, in order."""
        return {name: id for name, its_kind, id in self._storage.names() if its_kind == kind}

    def create(self, name: str, kind: int, version: VersionRow) -> None:
        """Make a new name."""
        with self._storage.writing(check_name(name)):
            found = self.find(name)
            if found and (name, kind, found[1]) != (MAIN, BRANCH, ROOT):
                raise AlreadyExists(f"There is already a {_WORDS[found[0]]} named {name!r}.")
            self._storage.set_name(name, kind, version.id)

    def move(self, branch: str, version: VersionRow) -> None:
        """Point a branch name at a version. The caller holds that branch's turn to write."""
        self._storage.set_name(branch, BRANCH, version.id)

    def delete(self, name: str, kind: int) -> VersionRow:
        """Remove a name, and return its version, which stays."""
        if (name, kind) == (MAIN, BRANCH):
            raise InvalidId(f"The branch {MAIN!r} cannot be deleted.")
        if getattr(self.this_thread, "turn", None) == name:
            raise TransactionError(f"{name!r} cannot be deleted inside a transaction on it.")
        with self._storage.writing(str(name)):
            found = self.find(name)
            if found is None or found[0] != kind:
                raise NotFound(f"There is no {_WORDS[kind]} {name!r:.70}.")
            self._storage.delete_name(name)
            self._storage.set_name(f"~{found[1].id.hex()}", DROPPED, found[1].id)
        return found[1]
