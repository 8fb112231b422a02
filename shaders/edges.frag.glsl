//! use lens
//! use seen
//! use color
//! constant float half_width
//! smooth vec4 place
//! smooth float across
//! flat float tint
//! output result
// place: the pixel on the edge's center line, depth / w and 1 / w.

void main()
{
  float coverage = clamp(half_width + 0.5 - abs(across), 0.0, 1.0);
  bool seen = is_before_plane(ivec2(floor(place.xy)), place.xy, place.z / place.w);
  result = for_framebuffer(color_of_tint(tint), seen ? coverage : 0.0);
}
