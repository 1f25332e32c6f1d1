"""An argparse parser from the commands' signatures.

Typer does the same, but loading it and pydantic takes longer than counting a small program.
"""

from __future__ import annotations

import inspect
from argparse import ArgumentParser, BooleanOptionalAction, HelpFormatter
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, get_args, get_origin

from qdsl_compiler.support.version import __version__

# Asking for the terminal's width would load `shutil` and its compressors at every start.
_FORMATTER = partial(HelpFormatter, width=78)


class Option:
    """Goes in a parameter's `Annotated` type. Without `flags`, the parameter's name serves."""

    def __init__(self, *flags: str, help: str, metavar: str | None = None) -> None:
        self.flags, self.help, self.metavar = flags, help, metavar


def build_parser(description: str, commands: Iterable[Callable[..., None]]) -> ArgumentParser:
    """What it parses has the chosen function as `command`, beside that function's arguments."""
    parser = ArgumentParser(prog="qdsl", description=description, formatter_class=_FORMATTER)
    parser.add_argument("--version", action="version", version=f"qdsl {__version__}")
    choices = parser.add_subparsers(metavar="COMMAND", required=True)
    for command in commands:
        summary = inspect.getdoc(command)
        own = choices.add_parser(
            command.__name__,
            help=summary,
            description=summary,
            allow_abbrev=False,
            formatter_class=_FORMATTER,
        )
        own.set_defaults(command=command)
        for parameter in inspect.signature(command).parameters.values():
            _add(own, parameter)
    return parser


def flags_of(parameter: inspect.Parameter) -> tuple[str, ...]:
    option: Option = get_args(parameter.annotation)[1]
    return option.flags or (f"--{parameter.name.replace('_', '-')}",)


def _add(parser: ArgumentParser, parameter: inspect.Parameter) -> None:
    kind, option = get_args(parameter.annotation)
    kind = (get_args(kind) or [kind])[0]  # Without its `| None`.
    default = parameter.default
    if default is parameter.empty:
        parser.add_argument(parameter.name, metavar=option.metavar, help=option.help)
        return
    settings: dict[str, Any] = {"dest": parameter.name, "default": default, "help": option.help}
    if kind is bool:
        settings["action"] = BooleanOptionalAction if default else "store_true"
    elif get_origin(kind) is list:
        settings |= {"action": "append", "metavar": option.metavar}
    else:
        settings |= {"type": kind, "metavar": option.metavar}
        settings["help"] += "" if default is None else f" The default is {default}."
    parser.add_argument(*flags_of(parameter), **settings)
