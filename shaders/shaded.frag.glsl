// Flat shading, from the normal that screen derivatives give. A body without a tint only hides.
//! use sides
//! use color
//! constant float edge_darkness
//! output result

void main()
{
  vec3 place = vec3(spot.xy * target.xy * 0.5 * lens.w, -spot.z);
  vec3 normal = cross(normalize(dFdx(place)), normalize(dFdy(place)));
  vec4 side = nearest_side(weights, int(body.z));
  if (is_undrawn(spot, gl_FrontFacing, body.y)) {
    discard;
  }
  normal = normalize(normal.z < 0.0 ? -normal : normal);
  float light = 0.4 + 0.12 * normal.z + 0.55 * max(dot(normal, vec3(-0.25, 0.82, 0.52)), 0.0);
  light *= 1.0 - edge_darkness * clamp(1.1 - side.x, 0.0, 1.0) * smoothstep(1.0, 6.0, side.w);
  result = body.w > 0.5 ? vec4(color_of_tint(body.w) * light, 1.0) : vec4(0.0);
}
