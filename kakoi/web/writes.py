"""What creating, updating and deleting do to nodes, ghosts and edges."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from kakoi.errors import AlreadyExists, InvalidValue
from kakoi.graph.editor import Editor
from kakoi.graph.ids import slice_of
from kakoi.graph.json_records import record_to_json
from kakoi.graph.records import Data, Node, Record
from kakoi.web.addresses import ENDS, Address
from kakoi.web.bodies import fields_from
from kakoi.web.etags import Conditions

METHODS = ("POST", "PUT", "DELETE")

_WRITTEN = ("data", *ENDS)


class Outcome(NamedTuple):
    """The status of a write, and the record as it became or, if it was deleted, as it was."""

    status: int
    record: Record


@dataclass(frozen=True, slots=True)
class Write:
    """One write: a request of its own, or part of a batch."""

    method: str
    address: Address
    body: Mapping[str, Any]
    conditions: Conditions

    def apply(self, tx: Editor) -> Outcome:
        """Make the change, or raise. The transaction must not go on after an error."""
        act = {"POST": self._create, "PUT": self._update, "DELETE": self._delete}[self.method]
        outcome = act(tx)
        self._check_other_keys(outcome.record)
        return outcome

    def _create(self, tx: Editor) -> Outcome:
        at, data = self.address, self._data_or({})
        found = tx.get(at.id) or tx.node(at.id)
        if found and not (found.is_ghost and at.kind == "node"):
            raise AlreadyExists(f"The ID {at.id!r} is taken. PUT changes a record that is there.")
        self.conditions.check_write(found)
        if at.kind == "node":
            tx.put_node(at.id, data, at.type)
        else:
            source, target = (self._node_id(tx, end) for end in (at.source, at.target))
            tx.put_edge(source, target, at.type, data, id=at.id)
        return Outcome(200 if found else 201, at.require(tx.get(at.id)))

    def _update(self, tx: Editor) -> Outcome:
        at, old = self.address, self._existing(tx)
        data = self._data_or(old.data)
        # The types `node` and `edge` say no more than the kind does, so a finer type stays.
        type = old.type if at.type == at.kind else at.type
        tx.put(replace(old, type=type, data=data, traits=replace(old.traits, is_erased=False)))
        return Outcome(200, at.require(tx.get(at.id)))

    def _delete(self, tx: Editor) -> Outcome:
        old = self._existing(tx)
        tx.delete(old.id)
        return Outcome(200, old)

    def _data_or(self, default: Data) -> Data:
        return fields_from(self.body["data"], 'The "data"') if "data" in self.body else default

    def _existing(self, tx: Editor) -> Record:
        record = self.address.require(tx.get(self.address.id))
        self.conditions.check_write(record)
        return record

    def _node_id(self, tx: Editor, end: str | None) -> str:
        """Return an end of a new edge. Its ghost must not share an ID with anything else."""
        if end is None:
            raise InvalidValue('A new edge needs a "source" and a "target".')
        is_in_sight = tx.holds(slice_of(end))
        if end == self.address.id or (is_in_sight and not isinstance(tx.get(end), Node | None)):
            raise AlreadyExists(f"The ID {end!r} is not a node's, so no edge can end at it.")
        return end

    def _check_other_keys(self, record: Record) -> None:
        """Let a record that was read be sent back whole, but drop nothing that was sent."""
        others = [key for key in self.body if key not in _WRITTEN]
        actual = record_to_json(record) if others else {}
        for key in others:
            if key not in actual or actual[key] != self.body[key]:
                raise InvalidValue(
                    f'The body cannot set {key!r:.60}. The fields of a record go under "data".'
                )
