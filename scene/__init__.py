"""Reading what Blender shows, and noticing when it changes."""
