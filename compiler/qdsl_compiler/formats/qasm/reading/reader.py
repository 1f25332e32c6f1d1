"""A whole file: its version, includes, registers and definitions."""

from __future__ import annotations

import os
import re
from pathlib import Path

from qdsl_compiler.formats.importing.bodies import opaque_gate
from qdsl_compiler.formats.qasm.reading import syntax
from qdsl_compiler.formats.qasm.reading.classical import Type, Typed, storable
from qdsl_compiler.formats.qasm.reading.definitions import Definitions, Instance, Routine
from qdsl_compiler.formats.qasm.reading.dialects import BRAKET, IDLE, INCLUDES, is_braket
from qdsl_compiler.formats.qasm.reading.parser import parse, physical_qubits, without_comments
from qdsl_compiler.formats.qasm.reading.scopes import Shared, Variable
from qdsl_compiler.formats.qasm.reading.statements import Frame, Returned
from qdsl_compiler.ir.angles import integer_text
from qdsl_compiler.ir.expressions import Expr, as_expr
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import FormatError, LimitError, QdslError, Site
from qdsl_compiler.support.files import read_text

MAX_INCLUDE_DEPTH = 32


def read(text: str, path: str | None = None) -> Body:
    """The program in some text. Only with its `path` can it include other files."""
    source = path or "<text>"
    with building("reading OpenQASM"):
        main = _Main(_version(text, source), source, has_folder=path is not None)
        try:
            program = main.parse(text, source)
            if main.shared.version == 3 and is_braket(program):
                main.shared.definitions.standard |= BRAKET
            main.run(program)
            return main.finish(Path(source).stem if path else "main")
        except RecursionError:
            raise LimitError(
                "blocks, calls and expressions nest too deep here", "simplify them", main.site
            ) from None
        except QdslError as error:
            error.site = error.site or main.site
            if isinstance(error, FormatError | LimitError):
                raise
            raise FormatError(error.cause, error.remedy, error.site, error.notes) from None


def _version(text: str, source: str) -> int:
    """Only version 3 lets a file leave its version out, but old files do so too."""
    code = without_comments(text)
    if not code.strip():
        raise FormatError("there is no OpenQASM here", "check the file", Site(source, 1))
    header = re.match(r"\s*OPENQASM\s*([0-9]+)(\.[0-9]+)?", code)
    if not header:
        is_old = re.search(r"""include\s*["'](qelib1|hqslib1\w*)\.inc""", code) or (
            re.search(r"\bqreg\b", code) and "stdgates.inc" not in code
        )
        return 2 if is_old and not re.search(r"\b(qu)?bit\s*\[", code) else 3
    if header[1] not in ("2", "3"):
        raise FormatError(
            f"OpenQASM {header[1][:20]} is not supported",
            "use version 2 or 3",
            Site(source, header[0].count("\n") + 1),
        )
    return int(header[1])


class _Main(Frame):
    def __init__(self, version: int, source: str, *, has_folder: bool) -> None:
        super().__init__(Shared(version, Definitions(version, self._build)), None, Site(source, 1))
        self._folder = Path(os.path.abspath(source)).parent.resolve() if has_folder else None
        self._including = [Path(source).resolve()] if has_folder else []
        self._included: dict[Path, syntax.Block] = {}
        self._blocks: list[tuple[str, syntax.Block]] = []
        self._outputs: list[Variable] = []
        self._physical: dict[str, Site] = {}

    def parse(self, text: str, source: str) -> syntax.Block:
        # What is written out is paid for, so the limit is only on what it expands to.
        self.shared.budget.left += len(text)
        block = parse(text, source, self.shared.version)
        self._blocks.append((source, block))
        for name, line in physical_qubits(text).items():
            if name not in self._physical:
                self._physical[name] = Site(source, line)
                self.add_qubits(name, Type("qubit"))
        return block

    def finish(self, name: str) -> Body:
        if self.shared.version == 3:
            self._check_names()
        if 0 < len(self._physical) < len(self.registers):
            qubit, site = next(iter(self._physical.items()))
            raise FormatError(
                f"`{qubit}` is a physical qubit, which might be one of the declared qubits too",
                "use only physical qubits, or only declared ones",
                site,
            )
        results = self._results()
        result = results[0] if len(results) == 1 else results or None
        site = Site(self.site.file, 1)
        return Body(name, self.registers, self.recorder.nodes, result=result, site=site)

    def _results(self) -> tuple[Expr, ...]:
        variables = [symbol for symbol in self.scopes[0].values() if type(symbol) is Variable]
        chosen = self._outputs or [v for v in variables if v.type.kind == "bit"]
        results = tuple(as_expr(self.recorder.read(v.cell)) for v in chosen or variables)
        # Variables that no measurement reaches are only a circuit's settings.
        is_settings = not chosen and self.width and not any(r.is_open for r in results)
        return () if is_settings else results

    def global_statement(self, statement: syntax.Statement) -> None:
        if len(self.scopes) > 1:
            super().global_statement(statement)
        match statement:
            case syntax.Include(path):
                self._include(path)
            case syntax.Definition():
                self._define(statement)
            case syntax.Declaration(kind, name) if kind.kind == "qubit":
                self.add_qubits(name, self.type_of(kind))
            case syntax.Declaration(kind, name, value):
                type_ = self.type_of(kind)
                initial = 0 if value is None else self.converted(value, type_)
                self._outputs.append(self.add_variable(name, type_, initial))

    def _check_names(self) -> None:
        """A misspelt gate is a mistake even in a branch or a subroutine that never ran."""
        definitions = self.shared.definitions
        for source, block in self._blocks:
            for line, statement in syntax.statements(block):
                if type(statement) is syntax.Call and statement.name not in definitions.standard:
                    self.site = Site(source, line)
                    definitions.find(statement.name, None)
        self.site = Site(self._blocks[0][0], 1)

    def _include(self, name: str) -> None:
        if name in INCLUDES:
            self.shared.definitions.include(name)
            return
        if self._folder is None:
            raise FormatError(
                f"text has no folder to include {name} from",
                "use load(path), or include only qelib1.inc or stdgates.inc",
            )
        site = self.site
        source = os.path.join(os.path.dirname(site.file), name)
        path = Path(os.path.realpath(source))
        if not path.is_relative_to(self._folder) or not os.path.isfile(path):
            raise FormatError(
                f"there is no file {name} in this file's folder",
                "put the included file beside the one that includes it",
            )
        if path in self._including:
            cycle = [*self._including[self._including.index(path) :], path]
            raise FormatError(
                f"the includes form a cycle: {' → '.join(step.name for step in cycle)}",
                "remove one of them",
            )
        if len(self._including) > MAX_INCLUDE_DEPTH:
            raise LimitError(
                f"includes nest more than {MAX_INCLUDE_DEPTH} deep", "merge some files"
            )
        if path not in self._included:
            self._included[path] = self.parse(read_text(source), source)
        self.shared.budget.spend(1000)  # Files that include each other twice double at each level.
        self._including.append(path)
        self.site = Site(source, 1)
        self.run(self._included[path])
        self._including.pop()
        self.site = site

    def _define(self, definition: syntax.Definition) -> None:
        definitions = self.shared.definitions
        types = tuple(self.type_of(formal.type) for formal in definition.formals)
        width = sum(kind.kind == "qubit" for kind in types)
        returns = definition.returns and self.type_of(definition.returns)
        order, angle_count = len(definitions.routines), len(types) - width
        if (definition.keyword, definition.name, angle_count, width) == ("opaque", "delay", 1, 1):
            definitions.standard["delay"] = IDLE  # Qiskit's way to write one in version 2.
            return
        constants = {k: value for k, value in self.constants.items() if k not in self.scopes[0]}
        ignored: frozenset[str] = frozenset()
        if definition.keyword == "gate" and angle_count:
            angles = frozenset(formal.name for formal in definition.formals[:angle_count])
            ignored = angles - syntax.names(definition.block)
        routine = Routine(
            definition, types, returns, self.site, order, angle_count, width, constants, ignored
        )
        definitions.add(routine)
        # A gate's mistakes are reported even if it is never applied.
        if definition.keyword == "gate" and angle_count:
            self._build(Instance(routine, (None,) * angle_count), only_check=True)
        elif definition.keyword == "gate":
            definitions.body(routine, [], self.site)

    def _build(self, instance: Instance, *, only_check: bool = False) -> Body:
        routine, constants = instance.routine, iter(instance.constants)
        definition = routine.definition
        self.shared.budget.spend(5 + len(routine.types))
        frame = Frame(self.shared, routine, routine.site, only_check=only_check)
        values, details = [], []
        for formal, kind in zip(definition.formals, routine.types, strict=True):
            if kind.kind == "qubit":
                frame.add_qubits(formal.name, kind)
                continue
            if constant := next(constants):
                value = constant[1]
                shown = integer_text(value) if type(value) is int else storable(value)
                if formal.name not in routine.ignored:
                    details.append(f"{formal.name}={shown}")
            else:
                values.append((formal.name, value := frame.recorder.variable()))
            if definition.keyword == "def":
                frame.add_variable(formal.name, kind, value)
            else:
                frame.declare(formal.name, Typed(value, kind))
        if definition.keyword == "opaque":
            angles = tuple(angle for _, angle in values)
            frame.recorder.nodes.append(
                opaque_gate(definition.name, routine.width, angles, routine.site)
            )
        result = None
        try:
            frame.run(definition.block)
        except Returned as returned:
            result = returned.value
        if result is None and routine.returns:
            raise FormatError(
                f"`{definition.name}` ends without returning a value", "add `return`", routine.site
            )
        return Body(
            definition.name,
            frame.registers,
            frame.recorder.nodes,
            values=values,
            result=None if result is None else as_expr(storable(result)),
            detail=", ".join(details),
            site=routine.site,
        )
