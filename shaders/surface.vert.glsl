// Triangles, with what their fragments need to find their sides.
//! use pull
//! constant int extra_sides
//! smooth vec3 spot
//! smooth vec3 weights
//! flat vec4 body
// body: scale, handedness, the bits of the sides to draw, tint.

void main()
{
  ivec4 item = locate(3);
  vec4 element = element_of(item);
  spot = spot_of(item, position_of(item.w == 0 ? element.x : (item.w == 1 ? element.y : element.z)));
  // Weight k is zero along side k, from corner k to corner k + 1.
  weights = vec3(item.w == 2 ? 1.0 : 0.0, item.w == 0 ? 1.0 : 0.0, item.w == 1 ? 1.0 : 0.0);
  body = body_texel(item, 3);
  body.z = float(decode(element.w) | extra_sides);
  gl_Position = item.y < 0 ? CULLED : clip_position(spot);
}
