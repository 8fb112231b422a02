//! use pull
//! use trim

void main()
{
  ivec4 item = locate(2);
  vec4 element = element_of(item);
  vec3 a = spot_of(item, position_of(element.x));
  vec3 b = spot_of(item, position_of(element.y));
  vec2 range = trim(a, b);
  vec3 first = mix(a, b, range.x);
  vec3 last = mix(a, b, range.y);
  vec3 spot = item.w == 0 ? first : last;
  vec2 pixel = pixel_of(spot);
  vec2 span = pixel_of(last) - pixel_of(first);
  float extent = max(abs(span.x), abs(span.y));
  if (extent < 0.001) {
    spot = first.z < last.z ? first : last;
    span = vec2(1.0, 0.0);
  }
  place = vec4(pixel, vec2(spot.z, 1.0) / divisor(spot.z));
  element_id = item.z;
  // A line shorter than a texel may leave no fragment, so it is stretched.
  vec2 heading = span / max(abs(span.x), abs(span.y));
  pixel += heading * max(1.25 - extent, 0.0) * (float(item.w) - 0.5);
  gl_Position = item.y < 0 || range.x > range.y ? CULLED : ordered_position(pixel, spot.z);
}
