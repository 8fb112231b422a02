"""The snap engine: GPU passes round the cursor, kept tiles, and exact hits."""
