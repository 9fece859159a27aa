"""What the caller of one request may see and do. Routes reach the store only through this."""

from dataclasses import dataclass

from starlette.requests import HTTPConnection

from kakoi.errors import ReadOnlyStore
from kakoi.history.versions import Version
from kakoi.store import Store
from kakoi.sync import NotAllowed
from kakoi.web.tokens import Slices, Token

SCOPE_KEY = "kakoi.access"


@dataclass(frozen=True, slots=True)
class Access:
    """One caller's rights. With no token, the server is open and they are all that there are."""

    _store: Store
    _token: Token | None
    _read_only: bool

    @property
    def readable(self) -> Store:
        """The store, limited to the slices that the caller may read."""
        return self._limited_to(self._token.read if self._token else True)

    @property
    def writable(self) -> Store:
        """The store, limited to the slices that the caller may write. With none, it raises."""
        self.require_writable()
        return self._limited_to(self._token.write if self._token else True)

    @property
    def may_erase(self) -> bool:
        """Whether the caller may erase records of the slices that it may write."""
        return not self._read_only and (self._token is None or self._token.erase)

    @property
    def author(self) -> str | None:
        """The author that the caller's token names, or None if the server is open."""
        return self._token.author if self._token else None

    def require_writable(self, slice: str | None = None) -> None:
        """Refuse a caller who may not write this slice, or with none named, any."""
        if self._read_only:
            raise ReadOnlyStore("This server is read-only.")
        if self._token is None or self._token.write is True:
            return
        if not self._token.write:
            raise NotAllowed("This token may read, but not write.")
        if slice is not None and slice not in self._token.write:
            raise NotAllowed(f"This token may not write the slice {slice!r}.")

    def slices_of(self, version: Version) -> dict[str, int]:
        """Return `version.slices` without those that the caller may not read."""
        limit = self.readable.context.limit
        return {name: n for name, n in version.slices.items() if limit is None or name in limit}

    def sees(self, version: Version) -> bool:
        """Return whether a version may be listed: not if it is only about others' slices."""
        return self.readable.context.limit is None or bool(self.slices_of(version))

    def _limited_to(self, slices: Slices) -> Store:
        return self._store if slices is True else self._store.limited_to(slices)


def access_of(request: HTTPConnection) -> Access:
    """Return the rights of a request's caller. It does not block."""
    access: Access = request.scope[SCOPE_KEY]
    return access
