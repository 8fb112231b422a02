//! use color
//! constant float radius
//! smooth vec2 offset
//! flat vec2 paint
//! output result
// paint: tint and opacity.

void main()
{
  result = for_framebuffer(color_of_tint(paint.x), paint.y * clamp(radius + 0.5 - length(offset), 0.0, 1.0));
}
