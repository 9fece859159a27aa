"""The `kakoi` command. Each module here is one family of commands, loaded only when it is run."""

from kakoi.cli.app import main

__all__ = ["main"]
