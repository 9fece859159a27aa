"""How one application was set up."""

from collections.abc import Mapping
from dataclasses import dataclass

MAX_BODY = 32 * 2**20
"""Room for the largest record, and for what JSON adds to it."""

MAX_PUSH = 4 * 2**30


@dataclass(frozen=True, slots=True)
class Settings:
    """The arguments of `create_app`. `kinds` says of each type whether it is a node or an edge."""

    kinds: Mapping[str, str]
    read_only: bool
    tokens: bool | None
    hosts: frozenset[str]
    max_body: int
    max_push: int
