//! use pull

void main()
{
  ivec4 item = locate(3);
  vec4 element = element_of(item);
  vec3 spot = spot_of(item, position_of(item.w == 0 ? element.x : (item.w == 1 ? element.y : element.z)));
  place = vec4(spot, 1.0);
  if (target.w > 0.5) {
    place.w = body_texel(item, 3).y;
  }
  element_id = item.z;
  gl_Position = item.y < 0 ? CULLED : clip_position(spot);
}
