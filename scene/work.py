"""Counts of costly operations. Tests guard speed with these, never with a clock."""

from collections import Counter

work: Counter[str] = Counter()
