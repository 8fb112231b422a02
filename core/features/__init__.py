"""The lines, circles, planes, cylinders and spheres that elements are part of."""
