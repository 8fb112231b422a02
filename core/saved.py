"""The type of what is kept in a .blend as JSON."""

from typing import Any

Json = dict[str, Any]  # Unchecked: whoever loads it converts each value, and expects errors.
