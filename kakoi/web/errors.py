"""The service's own refusals, and the status and JSON that every error is answered with."""

import logging
from http import HTTPStatus

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response

from kakoi.display import printable
from kakoi.errors import (
    AbsentSlice,
    AlreadyExists,
    CorruptStore,
    KakoiError,
    LockTimeout,
    NotFound,
    ReadOnlyStore,
    StaleHead,
    StorageError,
)
from kakoi.graph.conflicts import MergeConflict
from kakoi.graph.context import RuleBroken
from kakoi.sync import NotAllowed

_log = logging.getLogger("kakoi.web")


class Unauthorized(NotAllowed):
    """The request needs a token, and has no valid one."""


class PreconditionFailed(KakoiError):
    """The record is not as `If-Match` or `If-None-Match` says."""


class TooLarge(KakoiError):
    """The body of the request is past its limit."""


_STATUSES: dict[type, int] = {
    KakoiError: 400,
    Unauthorized: 401,
    AbsentSlice: 403,
    AlreadyExists: 403,
    NotAllowed: 403,
    ReadOnlyStore: 403,
    NotFound: 404,
    MergeConflict: 409,
    RuleBroken: 409,
    StaleHead: 409,
    PreconditionFailed: 412,
    TooLarge: 413,
    CorruptStore: 500,
    StorageError: 500,
    Exception: 500,
    LockTimeout: 503,
}
_HEADERS = {
    # Only Basic makes a browser ask for the token, which it then sends as the password.
    401: {"WWW-Authenticate": 'Basic realm="Kakoi"'},
    503: {"Retry-After": "1"},
}


def status_of(error: Exception) -> int:
    """Return the HTTP status that an error stands for.

    >>> status_of(NotFound()), status_of(LockTimeout()), status_of(ZeroDivisionError())
    (404, 503, 500)
    """
    return next(_STATUSES[kind] for kind in type(error).__mro__ if kind in _STATUSES)


def error_response(request: Request, error: Exception, **more: object) -> Response:
    """Return the answer to a request that failed: JSON with the error's name and its cause."""
    if isinstance(error, HTTPException):
        status, headers = error.status_code, error.headers
        name, message = HTTPStatus(status).phrase.replace(" ", ""), error.detail
        if status == 405:
            message = f"This path does not take {request.method}. The Allow header says what does."
    elif isinstance(error, KakoiError):
        status, headers = status_of(error), _HEADERS.get(status_of(error))
        name, message = type(error).__name__, public_message(error)
    elif isinstance(error, ClientDisconnect):
        return Response(None, 400)
    else:
        status, headers = 500, None
        name, message = "InternalError", "The server failed. Its log has the cause."
    return JSONResponse({"error": name, "message": printable(message), **more}, status, headers)


def public_message(error: KakoiError) -> str:
    """Return what a caller may be told. Storage names the server's files, and damage any record."""
    if isinstance(error, ReadOnlyStore):
        return "This server is read-only."
    if not isinstance(error, StorageError | CorruptStore):
        return str(error)
    _log.error("%s", printable(str(error)))
    if isinstance(error, LockTimeout):
        return "Another writer has the store locked. Try again."
    return "The store failed. The server's log has the cause."
