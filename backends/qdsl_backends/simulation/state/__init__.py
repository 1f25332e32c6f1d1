"""Quantum states, and the instructions that change them."""

from qdsl_backends.simulation.state.protocol import PauliRotation, Phase, Swap, Unitary

__all__ = ["PauliRotation", "Phase", "Swap", "Unitary"]  # What users give to `plan_traffic`.
