"""Knowing an element again after a change."""
