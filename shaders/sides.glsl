// For the fragments of surface.vert.glsl.
//! use lens

// The nearest drawn side: its distance in pixels, the direction away from it, and the triangle's height over it.
vec4 nearest_side(vec3 barycentric, int sides)
{
  vec3 dx = dFdx(barycentric);
  vec3 dy = dFdy(barycentric);
  vec4 nearest = vec4(1000.0, 0.0, 0.0, 1000.0);
  for (int k = 0; k < 3; k++) {
    float slope = max(length(vec2(dx[k], dy[k])), 1e-12);
    if (((sides >> k) & 1) == 1 && barycentric[k] / slope < nearest.x) {
      nearest = vec4(barycentric[k], dx[k], dy[k], 1.0) / slope;
    }
  }
  return nearest;
}

bool is_undrawn(vec3 at, bool is_front, float handedness)
{
  return is_clipped(at) || (target.w > 0.5 && is_front != (handedness > 0.0));
}
