"""What the kinds of measurement share: picks, readings and their figures."""
