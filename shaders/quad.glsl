// The corners, from (0, 0) to (1, 1), of the two triangles of a quad.
vec2 quad_corner(int corner)
{
  return vec2(corner == 1 || corner == 2 || corner == 4 ? 1.0 : 0.0, corner == 2 || corner >= 4 ? 1.0 : 0.0);
}
