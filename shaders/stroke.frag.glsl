//! use color
//! use scene_depth
//! constant float opacity
//! smooth vec2 offset
//! flat vec4 shape
//! flat vec4 paint
//! output result
// shape: length, half width, corner radius, dash length.

void main()
{
  vec2 outside = abs(offset - vec2(shape.x * 0.5, 0.0)) - vec2(shape.x * 0.5 + shape.y, shape.y) + vec2(shape.z);
  float gap = length(max(outside, vec2(0.0))) + min(max(outside.x, outside.y), 0.0) - shape.z;
  float coverage = clamp(0.5 - gap, 0.0, 1.0);
  if (shape.w > 0.0) {
    coverage *= clamp(0.5 + shape.w * (0.3 - abs(fract(offset.x / shape.w + 0.2) - 0.5)), 0.0, 1.0);
  }
  // What lies in the world keeps off the labels. Markers and tips, at depth 0, do not.
  if (gl_FragCoord.z > 0.0 && scene_depth(gl_FragCoord.xy) <= 0.0) {
    coverage = 0.0;
  }
  result = for_framebuffer(paint.rgb, paint.a * opacity * coverage);
}
