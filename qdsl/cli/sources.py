"""From SOURCE and `-a name=value` to a program."""

from __future__ import annotations

import ast
import inspect
import os
import re
import sys
from collections.abc import Callable, Collection, Mapping
from contextlib import redirect_stdout
from decimal import Decimal
from functools import wraps
from pathlib import Path
from types import ModuleType
from typing import Any

import qdsl
from qdsl.language.operations import name_of
from qdsl.program import Program, as_program
from qdsl.tracing.arguments import is_register
from qdsl.tracing.source_lines import definition_site
from qdsl_compiler.ir.angles import PI, Angle
from qdsl_compiler.ir.expressions import apply
from qdsl_compiler.support.arguments import signature
from qdsl_compiler.support.errors import QdslError
from qdsl_compiler.support.files import read_text

_PYTHON = re.compile(r"(.*\.py)(?::([^:/\\]*))?", re.IGNORECASE)


def load_source(source: str, assignments: list[str] | None) -> Program:
    settings = dict(map(_split, assignments or []))
    python = _PYTHON.fullmatch(source)
    if not python:
        program = qdsl.load(source)
        if settings:
            raise QdslError(f"{source} is a circuit, which takes no arguments", "leave out -a")
        return program
    # What the user's code prints must not end up in JSON or in a circuit on standard output.
    with redirect_stdout(sys.stderr):
        target = _find(_run_file(python[1]), python[2] or "main", python[1])
        if isinstance(target, Program) and not settings:
            return target
        if not callable(target):
            return as_program(target)
        args, kwargs = _arguments(target, settings, {})
        traced, built = _run(target, args, kwargs)
        return built or traced


def load_family(
    source: str, assignments: list[str] | None, swept: Collection[str]
) -> Callable[[Mapping[str, object]], Program | None]:
    """A program for each point of a sweep. The assignments may use the point's names."""
    settings = dict(map(_split, assignments or []))
    target = None
    if python := _PYTHON.fullmatch(source):
        with redirect_stdout(sys.stderr):
            target = _find(_run_file(python[1]), python[2] or "main", python[1])
    if not callable(target):
        raise QdslError(
            f"{source} has no parameters to sweep", "name a function, as in file.py:operation"
        )
    parameters = signature(target).parameters
    mentioned = re.findall(r"\w+", " ".join(settings.values()))
    for name in swept:
        if name in settings:
            raise QdslError(f"{name} is both swept and given with -a", "leave one of them out")
        if name not in parameters and name not in mentioned:
            raise QdslError(
                f"there is no parameter {name}, and no -a uses it",
                f"it takes ({', '.join(parameters)}); an argument can follow it, as in -a r={name}",
                definition_site(inspect.unwrap(target)),
            )

    def program_at(point: Mapping[str, object]) -> Program | None:
        own = {name: name for name in point if name in parameters}
        with redirect_stdout(sys.stderr):
            args, kwargs = _arguments(target, settings | own, point)
            traced, built = _run(target, args, kwargs)
        # A builder that returns None leaves the point out. It must not count as an empty program.
        is_builder = not (isinstance(target, qdsl.Operation) or traced.inputs or traced._main.nodes)
        return built or (None if is_builder else traced)

    return program_at


def _run(
    target: Callable[..., Any], args: list[Any], kwargs: dict[str, Any]
) -> tuple[Program, Program | None]:
    """The gates that a function applies, and any program that it returns instead."""
    if isinstance(target, qdsl.Operation):
        return qdsl.trace(target, *args, **kwargs), None
    built: list[Program] = []

    @wraps(target)
    def run(*args: Any, **kwargs: Any) -> Any:
        result = target(*args, **kwargs)
        return built.append(result) if isinstance(result, Program) else result

    run.__name__ = name_of(target)
    return qdsl.trace(run, *args, **kwargs), built[0] if built else None


def _split(assignment: str) -> tuple[str, str]:
    name, equals, text = assignment.partition("=")
    if not equals:
        raise QdslError(f"-a {assignment} gives no value", f"write -a {name}=VALUE")
    return name.strip(), text.strip()


def _run_file(path: str) -> ModuleType:
    text = read_text(path, clean=False)
    file = os.path.abspath(path)
    sys.path.insert(0, os.path.dirname(file))
    # Not "__main__", so that the file's own demonstration does not run.
    module = sys.modules["__qdsl_source__"] = ModuleType("__qdsl_source__")
    module.__file__ = file
    exec(compile(text, file, "exec", dont_inherit=True), vars(module))
    return module


def _find(module: ModuleType, name: str, path: str) -> Any:
    if name in vars(module):
        return vars(module)[name]
    own = [
        found
        for found, item in vars(module).items()
        if isinstance(item, Program | qdsl.Operation)
        and not getattr(item, "__module__", "").startswith("qdsl.")
    ]
    raise QdslError(
        f"{path} defines no `{name}`",
        f"name an operation, as in {Path(path).name}:{own[0] if own else 'NAME'}"
        + (f"; it has {', '.join(own)}" if len(own) > 1 else ""),
    )


def _arguments(
    op: Callable[..., Any], settings: dict[str, str], known: Mapping[str, object]
) -> tuple[list[Any], dict[str, Any]]:
    parameters = signature(op).parameters
    site = definition_site(inspect.unwrap(op))
    for name in sorted(settings.keys() - parameters.keys()):
        raise QdslError(
            f"there is no parameter {name}", f"it takes ({', '.join(parameters)})", site
        )
    args, kwargs = [], {}
    for name, parameter in parameters.items():
        annotation = getattr(parameter.annotation, "__name__", str(parameter.annotation))
        annotation = "Register" if is_register(parameter.annotation) else annotation.split(".")[-1]
        if parameter.annotation is parameter.empty and type(parameter.default) is bool:
            annotation = "bool"
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        if annotation == "Qubit":
            argument = qdsl.qubit()
        elif name in settings:
            argument = _convert(name, settings[name], annotation, known)
        elif parameter.default is not parameter.empty:
            argument = parameter.default
        else:
            what = "WIDTH" if annotation == "Register" else "VALUE"
            raise QdslError(f"the parameter {name} has no value", f"add -a {name}={what}", site)
        if parameter.kind is parameter.KEYWORD_ONLY:
            kwargs[name] = argument
        else:
            args.append(argument)
    return args, kwargs


def _convert(name: str, text: str, annotation: str, known: Mapping[str, object]) -> Any:
    value = str(known.get(text, text)) if annotation == "str" else literal(text, known)
    if annotation in ("int", "Register") and isinstance(value, float) and value.is_integer():
        value = int(Decimal(text)) if re.fullmatch(r"[\d.eE+]+", text) else int(value)
    wanted: Any = _TYPES.get(annotation, object)
    if not isinstance(value, wanted):
        kind = "a width" if annotation == "Register" else f"of type {annotation}"
        if name in known:
            raise QdslError(f"{name} is not {kind}", f"write --over {name}=8,16,32 or {name}=2..9")
        remedy = "give each argument its own -a" if "=" in text else "correct the value"
        raise QdslError(f"-a {name}={text} is not {kind}", remedy)
    if annotation == "Register":
        return qdsl.register(value)
    return qdsl.Value(value) if annotation == "Value" else value


_NUMBER = (int, float, Angle)
_TYPES = {"int": int, "Register": int, "bool": int, "float": _NUMBER, "Value": _NUMBER}
_OPERATORS = {
    ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div", ast.FloorDiv: "floordiv",
    ast.Pow: "pow",
}  # fmt: skip


def literal(text: str, known: Mapping[str, object] | None = None) -> Any:
    """A Python literal, arithmetic such as `2**64-59` or `pi/8`, or else the text itself."""

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Name(name) if known and name in known:
                return known[name]
            case ast.Name("pi" | "PI"):
                return PI
            case ast.Name("true" | "false"):
                return node.id == "true"
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return apply(_OPERATORS[type(op)], value(left), value(right)).leaf
            case ast.UnaryOp(ast.USub(), operand):
                return -value(operand)
            case ast.List(items):
                return list(map(value, items))
        return ast.literal_eval(node)

    try:
        return value(ast.parse(text, mode="eval").body)
    except (SyntaxError, TypeError, ValueError):
        return text
