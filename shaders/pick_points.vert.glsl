//! use pull

void main()
{
  ivec4 item = locate(1);
  vec4 element = element_of(item);
  vec4 position = position_of(element.x);
#ifdef MIDPOINTS
  position = 0.5 * (position + position_of(element.y));
#endif
  vec3 spot = spot_of(item, position);
  vec2 pixel = pixel_of(spot);
  place = vec4(pixel, spot.z, 1.0);
  element_id = item.z;
  gl_PointSize = 1.0;
  // The middle of its texel, where every rasteriser draws it.
  gl_Position = item.y < 0 || !is_drawn(spot) ? CULLED : ordered_position(floor(pixel) + 0.5, spot.z);
}
