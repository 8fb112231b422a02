// A point cloud's spheres hide what is behind them. Each is a disc three radii behind its center,
// so that overlapping neighbors on a slanted surface do not hide one another.
//! use pull

void main()
{
  ivec4 item = locate(3);
  vec4 position = position_of(element_of(item).x);
  vec3 spot = spot_of(item, position);
  float radius = position.w * body_texel(item, 3).x;
  float depth = min(spot.z + 3.0 * radius, mix(lens.y, lens.z, 0.999));
  vec2 offset = disc_corner(item.w);
  vec2 pixel = pixel_of(spot) + offset * radius / (lens.w * divisor(spot.z));
  place = vec4(offset, depth, 0.0);
  element_id = item.z;
  vec3 corner = vec3((pixel / target.xy * 2.0 - 1.0) * divisor(depth), depth);
  gl_Position = item.y < 0 || !is_drawn(spot) ? CULLED : clip_position(corner);
}
