"""The kinds of measurement in the order that the menu lists them and K steps through them."""

from __future__ import annotations

from ..kinds import KINDS
from ..kinds.kind import Kind


def in_groups() -> dict[str, list[Kind]]:
    """By heading, the default kind's first."""
    groups: dict[str, list[Kind]] = {}
    for kind in KINDS.values():
        groups.setdefault(kind.group, []).append(kind)
    return groups
