// Edges that no drawn triangle carries, as quads.
//! use pull
//! use trim
//! use quad

void main()
{
  ivec4 item = locate(6);
  Segment segment = trimmed_edge(item);
  vec2 corner = quad_corner(item.w);
  vec3 spot = corner.x < 0.5 ? segment.first : segment.last;
  vec2 heading = normalize(pixel_of(segment.last) - pixel_of(segment.first) + vec2(1e-6, 0.0));
  across = (corner.y * 2.0 - 1.0) * (half_width + 1.0);
  place = vec4(pixel_of(spot), vec2(spot.z, 1.0) / divisor(spot.z));
  tint = body_texel(item, 3).w;
  vec2 pixel = place.xy + vec2(-heading.y, heading.x) * across;
  gl_Position = !segment.exists ? CULLED : vec4(pixel / target.xy * 2.0 - 1.0, 0.0, 1.0);
}
