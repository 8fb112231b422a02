"""Counts of costly operations. Tests guard speed with these, never with a clock."""

from collections import Counter

counters: Counter[str] = Counter()
