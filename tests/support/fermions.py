"""Fermionic operators as matrices on occupation numbers, with no Pauli in sight."""

from functools import reduce

import numpy as np


def annihilator(mode, width):
    matrix = np.zeros((2**width, 2**width))
    for state in range(2**width):
        if state >> mode & 1:
            matrix[state ^ 1 << mode, state] = (-1) ** (state % 2**mode).bit_count()
    return matrix


def ladder_product(factors, width):
    """The product of (mode, creates) factors."""
    matrices = [
        annihilator(m, width).T if creates else annihilator(m, width) for m, creates in factors
    ]
    return reduce(np.matmul, matrices, np.eye(2**width))
