"""Settings and measurements, as they are kept in the .blend."""
