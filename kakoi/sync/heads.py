"""The tips of a store's history, and finding where that history and a peer's part."""

from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import chain, islice

from kakoi.core import values
from kakoi.graph.context import Context
from kakoi.history.journal import Journal
from kakoi.history.names import BRANCH, TAG
from kakoi.history.versions import ROOT, Header
from kakoi.sync.messages import Manifest
from kakoi_storage.rows import VersionRow

_UNNAMED = "sync/unnamed"
"""The setting that lists the newest versions received that no name leads to yet."""

_FIRST_QUESTION = 32
_GROWTH = 32
_LARGEST_QUESTION = 2**19


def manifest_of(context: Context, only: Iterable[str] | None = None) -> Manifest:
    """Return what a store has: all names, or `only` some branches and the tags in their history."""
    journal = context.journal
    with journal.storage.reading():
        branches, tags = journal.names.all(BRANCH), journal.names.all(TAG)
        if only is not None:
            heads = {
                name: journal.names.head(name)
                for name in ([only] if isinstance(only, str) else only)
            }
            branches = {name: head.id for name, head in heads.items()}
            tagged = versions_among(journal, tags.values())
            reached = {v.id for v in tagged if is_in_history(journal, v, heads.values())}
            tags = {name: id for name, id in tags.items() if id in reached}
        named = versions_among(journal, [*branches.values(), *tags.values()])
        erasures = tuple(version.id for version in erasures_beyond(journal, named))
        return Manifest(branches, tags, erasures, context.scope(), journal.held())


def versions_among(journal: Journal, ids: Iterable[bytes]) -> list[VersionRow]:
    """Return those of some versions that are here, newest first."""
    found = filter(None, map(journal.ancestry.with_id, set(ids)))
    return sorted(found, key=lambda version: (-version.clock, version.id))


def is_in_history(journal: Journal, version: VersionRow, heads: Iterable[VersionRow]) -> bool:
    """Return whether a version is one of some heads, or an ancestor of one."""
    return any(journal.ancestry.leads_to(version, head) for head in heads)


def erasures_beyond(journal: Journal, heads: Collection[VersionRow]) -> list[VersionRow]:
    """Return the erasing versions that are in the history of none of some heads."""
    erasing = versions_among(journal, (version for _, version in journal.storage.erasures()))
    return [version for version in erasing if not is_in_history(journal, version, heads)]


def own_tips(journal: Journal) -> list[bytes]:
    """Return versions whose history is every version here."""
    return [*(id for _, _, id in journal.storage.names()), *unnamed(journal)]


def unnamed(journal: Journal) -> set[bytes]:
    """Return how far transfers got that no name shows. The next one resumes from there."""
    packed = journal.storage.setting(_UNNAMED)
    return set(values.unpack(packed)) if packed else set()


def set_unnamed(journal: Journal, ids: Collection[bytes]) -> None:
    """Replace what `unnamed` gives."""
    journal.storage.set_setting(_UNNAMED, values.pack(sorted(ids)) if ids else None)


def common_heads(
    journal: Journal,
    tips: Iterable[bytes],
    theirs: Manifest,
    ask: Callable[[Sequence[bytes]], Iterable[bytes]],
) -> tuple[bytes, ...]:
    """Return versions whose history holds all that the history of `tips` shares with a peer.

    It asks about the newest few versions, then about 32 times as many, and so on. So the number of
    questions follows what the peer lacks, and not the length of the history.
    """
    common = {version.id for version in versions_among(journal, theirs.heads)} | {ROOT.id}
    frontier, size = set(tips) - common, _FIRST_QUESTION
    while frontier:
        newest = versions_among(journal, frontier)
        asked = chain(newest, islice(journal.ancestry.walk(newest), size))
        parents = {version.id: _parents_of(version) for version in asked}
        known = set(ask(list(parents)))
        lacking = parents.keys() - known
        edge = frontier.union(*(parents[id] for id in lacking)) - lacking
        common |= edge & known
        frontier, size = edge - common, min(size * _GROWTH, _LARGEST_QUESTION)
    return tuple(sorted(common - {ROOT.id}))


def _parents_of(version: VersionRow) -> tuple[bytes, ...]:
    header = Header.of(version)
    return (header.parent,) if header.merged is None else (header.parent, header.merged)
