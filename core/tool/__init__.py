"""The click-by-click state, locks, keys, the grid and the layout of labels."""
