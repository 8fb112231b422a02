"""Values as text, and the files that are exported."""
