"""The HTTP service: an ASGI application over one store, and the tokens that let callers in."""

from kakoi.errors import needs_extra

with needs_extra("server", "The HTTP service"):
    from kakoi.web.app import create_app
    from kakoi.web.tokens import Token, Tokens

__all__ = ["Token", "Tokens", "create_app"]
