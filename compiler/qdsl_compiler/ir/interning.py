"""Makes equal bodies one object, so that a program does not show what was traced twice."""

from __future__ import annotations

from qdsl_compiler.ir.nodes import Body, leaves, map_result


class Bodies:
    def __init__(self) -> None:
        self._first: dict[object, Body | None] = {}
        self._by_content: dict[object, Body] = {}

    def intern(self, body: Body) -> Body:
        # Most bodies are alone under their heading, and then their nodes are never hashed.
        heading = body.name, body.detail, body.width, len(body.nodes)
        first = self._first.setdefault(heading, body)
        if first is body:
            return body
        if first:
            self._by_content[_content(first)] = first
            self._first[heading] = None
        return self._by_content.setdefault(_content(body), body)


def _content(body: Body) -> object:
    result = str(map_result(body.result, type)), *leaves(body.result)
    signature = body.name, body.detail, body.site, body.registers, body.values, result
    return signature, body.adjoint, body.controlled, body.error, body.nodes
