"""The table of commands, and how a run of one ends."""

import io
import os
import sys
from importlib import import_module
from typing import Any

import click

from kakoi.cli.options import store_option
from kakoi.cli.output import fail
from kakoi.errors import KakoiError

FAMILIES = {
    "Files": {"snapshot": "files", "diff": "compare", "export": "files"},
    "Look back": {
        "log": "versions",
        "slices": "records",
        "show": "records",
        "history": "records",
        "blame": "records",
        "sql": "query",
        "draw": "pictures",
    },
    "Branch and undo": {
        "branch": "names",
        "tag": "names",
        "merge": "merging",
        "revert": "merging",
        "restore": "merging",
    },
    "Trust": {
        "verify": "upkeep",
        "reindex": "upkeep",
        "backup": "upkeep",
        "checkpoint": "evidence",
        "prove": "evidence",
        "erase": "erasing",
        "scrub": "erasing",
    },
    "Share": {
        "clone": "replicas",
        "pull": "replicas",
        "push": "replicas",
        "bundle": "replicas",
        "remote": "replicas",
        "serve": "service",
        "token": "service",
    },
    "Structures": {"zigzag": "zigzag", "jaywalk": "jaywalk"},
}
"""Each command, under its heading in the help, with the module that defines it by that name."""

_MODULES = {name: module for family in FAMILIES.values() for name, module in family.items()}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        command: click.Command = getattr(import_module(f"kakoi.cli.{_MODULES[cmd_name]}"), cmd_name)
        return command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in _MODULES and not ctx.resilient_parsing:
            from difflib import get_close_matches

            for alike in get_close_matches(args[0], _MODULES, n=1):
                ctx.fail(f"There is no command {args[0]!r}. Did you mean {alike!r}?")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, family in FAMILIES.items():
            commands = filter(None, (self.get_command(ctx, name) for name in family))
            with formatter.section(heading):
                formatter.write_dl([(f"{c.name:10}", c.get_short_help_str(66)) for c in commands])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except KakoiError as error:
            fail(str(error))
        except BrokenPipeError:
            # The reader has all it wants. Python would complain again when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        except OSError as error:
            fail(f"{error.filename}: {error.strerror}." if error.filename else str(error))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="kakoi")
@store_option
def kakoi() -> None:
    """Keep every version of your data, and see what changed.

    \b
    Examples:
      kakoi snapshot staff.csv --slice staff -m "March payroll"
      kakoi diff main~1
      kakoi history staff/E17
    """


def main() -> None:
    """Run the command line."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # What goes to a file or a program is UTF-8, whatever the locale.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    kakoi(prog_name="kakoi")
