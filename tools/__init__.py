"""Build, demo, test and benchmark commands. Standard library only, so any Python starts them."""
