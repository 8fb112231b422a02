//! use color
//! use scene_depth
//! constant float opacity
//! flat vec4 paint
//! output result

void main()
{
  float shown = step(gl_FragCoord.z, scene_depth(gl_FragCoord.xy));
  result = for_framebuffer(paint.rgb, paint.a * opacity * shown);
}
