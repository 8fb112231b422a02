//! use color
//! constant float opacity
//! sampler depths
//! constant vec4 depths_at
//! flat vec4 paint
//! output result
// depths: the scene's, where the framebuffer has none. depths_at: their corner and size, or zeros without them.

void main()
{
  float shown = 1.0;
  if (depths_at.z > 0.0) {
    ivec2 here = ivec2(clamp(gl_FragCoord.xy - depths_at.xy, vec2(0.0), depths_at.zw - vec2(1.0)));
    shown = step(gl_FragCoord.z, texelFetch(depths, here, 0).x);
  }
  result = for_framebuffer(paint.rgb, paint.a * opacity * shown);
}
