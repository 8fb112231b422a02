//! use pull
//! use trim

void main()
{
  ivec4 item = locate(2);
  Segment segment = trimmed_edge(item);
  vec3 spot = item.w == 0 ? segment.first : segment.last;
  vec2 pixel = pixel_of(spot);
  vec2 span = pixel_of(segment.last) - pixel_of(segment.first);
  float extent = max(abs(span.x), abs(span.y));
  if (extent < 0.001) {
    spot = segment.first.z < segment.last.z ? segment.first : segment.last;
    span = vec2(1.0, 0.0);
  }
  place = vec4(pixel, vec2(spot.z, 1.0) / divisor(spot.z));
  element_id = item.z;
  // A line shorter than a texel may leave no fragment, so it is stretched.
  vec2 heading = span / max(abs(span.x), abs(span.y));
  pixel += heading * max(1.25 - extent, 0.0) * (float(item.w) - 0.5);
  gl_Position = !segment.exists ? CULLED : ordered_position(pixel, spot.z);
}
