"""The language: Python functions that record their gates."""
