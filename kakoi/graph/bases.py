"""What two versions had in common before they diverged."""

from typing import Any

from kakoi.graph import three_way
from kakoi.history.ancestry import Ancestry
from kakoi_storage.rows import VersionRow


class Bases:
    """The records at a merge base. After criss-cross merges that is itself a merge, of several."""

    def __init__(self, ancestry: Ancestry, tips: list[VersionRow]) -> None:
        self._ancestry = ancestry
        self._tips = tuple(tips)
        self._below: dict[tuple[VersionRow, ...], tuple[VersionRow, ...]] = {}

    def forms(self, ids: list[str]) -> dict[str, Any]:
        """Return the form that each of some records has."""
        return self._forms(self._tips, ids)

    def _forms(self, tips: tuple[VersionRow, ...], ids: list[str]) -> dict[str, Any]:
        # A ladder of criss-crosses can be any height, so it is climbed with a list of its rungs.
        rungs = []
        while len(tips) > 1 and ids:
            left, right = self._forms(tips[:-1], ids), self._forms(tips[-1:], ids)
            rungs.append((left, right))
            ids = [
                id
                for id in ids
                if three_way.is_counted(left[id]) or not three_way.same(left[id], right[id])
            ]
            tips = self._bases_of(tips) if ids else tips
        entries = self._ancestry.state(tips[0]).get_many(ids)
        forms: dict[str, Any] = {id: three_way.form_of(entries.get(id)) for id in ids}
        for left, right in reversed(rungs):
            merged = {i: three_way.merge_forms(forms[i], left[i], right[i], None)[0] for i in forms}
            forms = left | merged
        return forms

    def _bases_of(self, tips: tuple[VersionRow, ...]) -> tuple[VersionRow, ...]:
        if tips not in self._below:
            self._below[tips] = tuple(self._ancestry.diverge(tips[:-1], tips[-1:]).bases)
        return self._below[tips]
