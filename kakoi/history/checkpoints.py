"""Signed statements of where names stood, to keep where a store's writers cannot reach."""

import json
import os
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from kakoi.errors import (
    AlreadyExists,
    BadFile,
    CorruptStore,
    InvalidProof,
    InvalidValue,
    needs_extra,
)
from kakoi.history import times
from kakoi.history.journal import Journal
from kakoi.history.names import BRANCH, TAG
from kakoi.history.verify import Progress, Verified, verify

with needs_extra("sign", "A checkpoint"):
    from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
    from cryptography.hazmat.primitives import serialization
    from cryptography.hazmat.primitives.asymmetric import ed25519

if TYPE_CHECKING:
    from _typeshed import StrPath

FORMAT = "kakoi checkpoint 1"

_KEY = re.compile(r"\s*[0-9a-fA-F]{64}\s*")


class Checkpoint(NamedTuple):
    """What a checkpoint says, and the public key that signed it. IDs and the key are in hex."""

    time: str
    branches: dict[str, str]
    tags: dict[str, str]
    key: str


def new_key(path: "StrPath") -> str:
    """Write a new private key, as PEM that only its owner can read. Return the public key."""
    key = ed25519.Ed25519PrivateKey.generate()
    pem = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    try:
        with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(pem)
    except FileExistsError:
        raise AlreadyExists(f"{path} exists, and a key is never overwritten.") from None
    return key.public_key().public_bytes_raw().hex()


def sign(journal: Journal, key_path: "StrPath", branches: Iterable[str]) -> str:
    """Return a checkpoint, as JSON, of these branches and of every tag."""
    key = _private_key(key_path)
    checkpoint = Checkpoint(
        times.from_microseconds(times.now()).isoformat(),
        {name: journal.names.head(name).id.hex() for name in branches},
        {name: id.hex() for name, id in journal.names.all(TAG).items()},
        key.public_key().public_bytes_raw().hex(),
    )
    statement = {"format": FORMAT, **checkpoint._asdict()}
    return (
        json.dumps({**statement, "signature": key.sign(_signed(statement)).hex()}, indent=2) + "\n"
    )


def read(text: str | bytes, public_key: str | None = None) -> Checkpoint:
    """Return what a checkpoint says. Raise InvalidProof unless signed, by this key if given."""
    try:
        statement = json.loads(text)
        signature = bytes.fromhex(statement.pop("signature"))
        if statement["format"] != FORMAT:
            raise InvalidProof(
                f"This checkpoint has the unknown format {statement['format']!r:.40}."
            )
        checkpoint = Checkpoint._make(statement[name] for name in Checkpoint._fields)
        key = ed25519.Ed25519PublicKey.from_public_bytes(bytes.fromhex(checkpoint.key))
        key.verify(signature, _signed(statement))
        for id in (*checkpoint.branches.values(), *checkpoint.tags.values()):
            bytes.fromhex(id)
    except InvalidSignature:
        raise InvalidProof("The checkpoint was altered: its signature does not hold.") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InvalidProof(f"This is no checkpoint, or it is damaged ({error!r:.80}).") from None
    if public_key is not None and not (isinstance(public_key, str) and _KEY.fullmatch(public_key)):
        raise InvalidValue(f"A public key is 64 hex digits, not {public_key!r:.70}.")
    if public_key is not None and public_key.strip().lower() != checkpoint.key:
        raise InvalidProof(f"The checkpoint was signed by another key, {checkpoint.key}.")
    return checkpoint


def check(journal: Journal, checkpoint: Checkpoint) -> None:
    """Raise CorruptStore unless each tag is where it was, and each branch has only grown."""
    for kind, names in ((BRANCH, checkpoint.branches), (TAG, checkpoint.tags)):
        for name, id in names.items():
            then, found = journal.ancestry.with_id(bytes.fromhex(id)), journal.names.find(name)
            if then is None:
                cause = "that version is gone: the history was rewritten or cut short"
            elif found is None or found[0] != kind:
                cause = "the name is gone"
            elif found[1] == then or (kind == BRANCH and journal.ancestry.leads_to(then, found[1])):
                continue
            else:
                cause = f"it was moved to {found[1].id.hex()[:12]}"
            raise CorruptStore(f"At the checkpoint {name!r} was at {id[:12]}, but {cause}.", id)


def verify_with(
    journal: Journal, text: str | bytes | None, public_key: str | None, progress: Progress | None
) -> Verified:
    """Do `verify`, and then `check` the checkpoint in a text."""
    if not isinstance(text, str | bytes):
        raise InvalidValue(f"Give the text of the checkpoint to verify, not {text!r:.60}.")
    checkpoint = read(text, public_key)
    verified = verify(journal, progress)
    check(journal, checkpoint)
    return verified


def _signed(statement: dict[str, Any]) -> bytes:
    return json.dumps(statement, sort_keys=True, separators=(",", ":")).encode()


def _private_key(path: "StrPath") -> ed25519.Ed25519PrivateKey:
    try:
        with open(path, "rb") as file:
            key = serialization.load_pem_private_key(file.read(65536), password=None)
    except OSError as error:
        raise BadFile(f"{path}: {error.strerror}.") from None
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, ed25519.Ed25519PrivateKey):
        raise BadFile(f"{path} is not an Ed25519 private key in PEM with no password.")
    return key
