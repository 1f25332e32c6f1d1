"""Running a program on a state: branches, checks and noise."""
