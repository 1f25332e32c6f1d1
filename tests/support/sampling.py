"""Comparing distributions."""

import math


def assert_same_distribution(found, wanted, tolerance=1e-10):
    for key in {*found, *wanted}:
        assert abs(found.get(key, 0) - wanted.get(key, 0)) < tolerance, key


def assert_sampled_from(counts, distribution):
    """Each count is within five deviations, and nothing impossible came up."""
    shots = sum(counts.values())
    for key in {*counts, *distribution}:
        p = min(distribution.get(key, 0), 1)
        slack = 5 * math.sqrt(shots * p * (1 - p)) + (2 if p > 1e-12 else 0.5)
        assert abs(counts.get(key, 0) - shots * p) <= slack, key
