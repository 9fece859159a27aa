"""Entity tags, and the conditions that use them (RFC 9110, section 13)."""

import json
from dataclasses import dataclass
from hashlib import sha256

from kakoi.graph.json_records import record_to_json
from kakoi.graph.records import Record
from kakoi.web.errors import PreconditionFailed


def etag_of(record: Record) -> str:
    """Return a tag that changes when the record does, and is the same on every replica."""
    return f'"{sha256(json.dumps(record_to_json(record)).encode()).hexdigest()[:32]}"'


@dataclass(frozen=True, slots=True)
class Conditions:
    """The `If-Match` and `If-None-Match` of a request: each `*`, or tags with commas between."""

    if_match: str | None
    if_none_match: str | None

    def check_match(self, record: Record | None) -> None:
        """Refuse unless the record is one that `If-Match` allows."""
        if self.if_match is not None and not _lists(self.if_match, record):
            raise PreconditionFailed(
                "The record does not have the ETag that If-Match gives. Read it again, and retry."
            )

    def is_known(self, record: Record | None) -> bool:
        """Return whether `If-None-Match` lists the record. Here a weak tag counts too."""
        tags = self.if_none_match
        return tags is not None and _lists(tags.replace('W/"', '"'), record)

    def check_write(self, record: Record | None) -> None:
        """Refuse unless both conditions allow writing over the record."""
        self.check_match(record)
        if self.is_known(record):
            raise PreconditionFailed("The record is there, with an ETag that If-None-Match bars.")


def _lists(tags: str, record: Record | None) -> bool:
    listed = {tag.strip() for tag in tags.split(",")}
    return record is not None and not listed.isdisjoint(("*", etag_of(record)))
