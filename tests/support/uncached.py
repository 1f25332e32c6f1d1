"""Tracing with the cache on and off."""

import os
from unittest import mock

from qdsl_compiler.ir.equality import same_program
from qdsl_compiler.ir.traversal import postorder


def cache_off():
    return mock.patch.dict(os.environ, QDSL_CACHE="0")


def assert_same_bodies(cached, uncached):
    assert same_program(cached, uncached)
    assert [body.name for body in postorder(cached)] == [body.name for body in postorder(uncached)]


def both_ways(make, *arguments, **options):
    """The program that `make` traces, which must not depend on the cache."""
    with cache_off():
        uncached = make(*arguments, **options)
    cached = make(*arguments, **options)
    assert_same_bodies(cached._main, uncached._main)
    return cached
