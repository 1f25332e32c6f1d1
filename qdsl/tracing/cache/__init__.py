"""Traces each distinct call once. The cache may change the time, but never the program."""
