"""Amplitude amplification, and the reflections that it is made of."""
