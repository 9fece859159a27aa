"""The routes that read and write records: one at a time, in a batch, and by erasing them."""

from contextlib import AbstractContextManager
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from kakoi.errors import InvalidValue, KakoiError, NotFound
from kakoi.graph.ids import check_id, slice_of
from kakoi.graph.json_records import record_to_json
from kakoi.graph.records import Record
from kakoi.history.names import MAIN
from kakoi.sync import NotAllowed
from kakoi.views import Snapshot, Transaction
from kakoi.web.addresses import ENDS, Address, split_path
from kakoi.web.calls import VERSION_HEADER, WRITING, Call, Operation, version_id
from kakoi.web.errors import TooLarge, error_response
from kakoi.web.etags import Conditions, etag_of
from kakoi.web.guard import raw_root_path, raw_route_path
from kakoi.web.writes import METHODS, Outcome, Write

MAX_BATCH = 10_000
"""A batch keeps all other writers waiting, so it cannot be of any length."""

_BATCH_KEYS = {"method": str, "path": str, "body": dict, "if_match": str, "if_none_match": str}


async def endpoint(request: Request) -> Response:
    """Answer for any path that no other route has, which can only be a record's."""
    method = "GET" if request.method == "HEAD" else request.method
    split_path(raw_route_path(request.scope))
    for operation in BY_PATH:
        if operation.method == method:
            return await operation.endpoint(request)
    raise HTTPException(405, headers={"Allow": ", ".join(["GET", "HEAD", *METHODS])})


def _read(call: Call) -> Response:
    address, at = _address_of(call), call.snapshot()
    at.require(address.slice)
    record = at.node(address.id) if address.kind == "node" else at.get(address.id)
    return _answer_read(call, at, address.require(record))


def _read_by_id(call: Call) -> Response:
    id, at = call.required("id"), call.snapshot()
    record = at.get(id) or at.node(id)
    if record is None:
        raise NotFound(f"There is no record {id!r}.")
    return _answer_read(call, at, record)


def _answer_read(call: Call, at: Snapshot, record: Record) -> Response:
    conditions = _conditions_of(call)
    conditions.check_match(record)
    headers = {"ETag": etag_of(record), VERSION_HEADER: version_id(at)}
    if conditions.is_known(record):
        return Response(None, 304, headers)
    return JSONResponse(record_to_json(record), 200, headers)


def _write(call: Call) -> Response:
    write = Write(call.request.method, _address_of(call), call.body, _conditions_of(call))
    with _transaction(call) as tx:
        status, record = _apply(call, write, tx)
    headers = {VERSION_HEADER: tx.version.id if tx.version else version_id(tx)}
    if write.method != "DELETE":
        headers["ETag"] = etag_of(record)
    if write.method == "POST":
        headers["Location"] = raw_root_path(call.request.scope) + write.address.path
    return JSONResponse(record_to_json(record), status, headers)


def _batch(call: Call) -> Response:
    listed = call.body.get("writes")
    if call.body.keys() != {"writes"} or not isinstance(listed, list):
        raise InvalidValue('The body of a batch is {"writes": [...]}.')
    if len(listed) > MAX_BATCH:
        raise TooLarge(f"The batch has {len(listed):,} writes, and the limit is {MAX_BATCH:,}.")
    results, under_way = [], None
    try:
        with _transaction(call) as tx:
            for index, item in enumerate(listed):
                under_way = index
                write = _batched(call, item)
                status, record = _apply(call, write, tx)
                etag = None if write.method == "DELETE" else etag_of(record)
                results.append({"status": status, "id": record.id, "etag": etag})
            under_way = None
    except KakoiError as error:
        return error_response(call.request, error, index=under_way)
    return JSONResponse({"version": tx.version and tx.version.id, "results": results})


def _erase(call: Call) -> Response:
    if not call.access.may_erase:
        raise NotAllowed("Erasing is a right of its own, which this token does not have.")
    match call.body:
        case {"ids": [_, *_] as ids, "reason": str(reason), **others} if not others:
            for id in ids:
                call.access.require_writable(slice_of(check_id(id)))
            branch = call.query.get("branch", MAIN)
            store = call.access.writable
            version = store.erase(*ids, reason=reason, author=call.author, branch=branch)
            return JSONResponse({"version": version.id})
    raise InvalidValue('The body of an erasure is {"ids": ["slice/local", ...], "reason": "..."}.')


def _transaction(call: Call) -> AbstractContextManager[Transaction]:
    # It sees all that the caller may read, or a status would miss a ghost that a GET shows.
    # So each write goes through `_apply`, which keeps it to what the caller may write.
    return call.access.readable.transaction(**call.transaction_options())


def _apply(call: Call, write: Write, tx: Transaction) -> Outcome:
    call.access.require_writable(write.address.slice)
    return write.apply(tx)


def _address_of(call: Call) -> Address:
    ends = {name: call.query[name] for name in ENDS if name in call.query}
    if twice := ends.keys() & call.body.keys():
        raise InvalidValue(f"The {min(twice)} is in both the query and the body. Give it once.")
    path = raw_route_path(call.request.scope)
    return Address.parse(path, call.body | ends, call.settings.kinds)


def _conditions_of(call: Call) -> Conditions:
    lines = map(call.request.headers.getlist, ("if-match", "if-none-match"))
    return Conditions(*(",".join(tags) if tags else None for tags in lines))


def _batched(call: Call, item: Any) -> Write:
    if (
        not isinstance(item, dict)
        or not all(type(value) is _BATCH_KEYS.get(key) for key, value in item.items())
        or item.get("method") not in METHODS
        or "path" not in item
    ):
        raise InvalidValue(
            'A write is an object with a "method" (POST, PUT or DELETE) and a "path". It may have '
            'a "body" that is an object, and an "if_match" or "if_none_match" that is text.'
        )
    if "?" in item["path"]:
        raise InvalidValue("The path of a write has no query. In an ID, write '?' as %3F.")
    body = item.get("body", {})
    address = Address.parse(item["path"], body, call.settings.kinds)
    conditions = Conditions(item.get("if_match"), item.get("if_none_match"))
    return Write(item["method"], address, body, conditions)


_PATH = "/{dataset}/{type}/{id}"
_WRITING = (*ENDS, *WRITING)

BY_PATH = [
    Operation("GET", _PATH, "Read a node, a ghost or an edge", _read, ("at", *ENDS), "Record"),
    Operation("POST", _PATH, "Create a node or an edge", _write, _WRITING, "Record", "Content"),
    Operation("PUT", _PATH, "Replace a record's data", _write, _WRITING, "Record", "Content"),
    Operation("DELETE", _PATH, "Delete a node or an edge", _write, _WRITING, "Record"),
]
OPERATIONS = [
    Operation("GET", "/-/record", "Read any record by its ID", _read_by_id, ("id", "at"), "Record"),
    Operation(
        "POST", "/-/batch", "Make all of some writes, or none", _batch, WRITING, "Results", "Batch"
    ),
    Operation(
        "POST",
        "/-/erase",
        "Erase the past and present data of records",
        _erase,
        ("branch", "author"),
        "Erased",
        "Erasure",
    ),
]
