// Edges that no drawn triangle carries, as quads.
//! use pull
//! use trim
//! use quad

void main()
{
  ivec4 item = locate(6);
  vec4 element = element_of(item);
  vec3 a = spot_of(item, position_of(element.x));
  vec3 b = spot_of(item, position_of(element.y));
  vec2 range = trim(a, b);
  vec3 first = mix(a, b, range.x);
  vec3 last = mix(a, b, range.y);
  vec2 corner = quad_corner(item.w);
  vec3 spot = corner.x < 0.5 ? first : last;
  vec2 heading = normalize(pixel_of(last) - pixel_of(first) + vec2(1e-6, 0.0));
  across = (corner.y * 2.0 - 1.0) * (half_width + 1.0);
  place = vec4(pixel_of(spot), vec2(spot.z, 1.0) / divisor(spot.z));
  tint = body_texel(item, 3).w;
  vec2 pixel = place.xy + vec2(-heading.y, heading.x) * across;
  gl_Position = item.y < 0 || range.x > range.y ? CULLED : vec4(pixel / target.xy * 2.0 - 1.0, 0.0, 1.0);
}
