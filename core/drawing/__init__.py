"""Technical drawings: visible edges, the cut and the measurements, laid flat."""
