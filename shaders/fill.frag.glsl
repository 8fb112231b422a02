//! use color
//! constant float opacity
//! flat vec4 paint
//! output result

void main()
{
  result = for_framebuffer(paint.rgb, paint.a * opacity);
}
