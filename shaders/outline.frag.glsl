// Edge detection: the band just outside a mask.
//! sampler mask
//! constant vec4 paint
//! constant float width
//! output result

float masked(vec2 pixel)
{
  return texelFetch(mask, clamp(ivec2(pixel), ivec2(0), textureSize(mask, 0) - ivec2(1)), 0).a;
}

void main()
{
  float near_mask = 0.0;
  for (int k = 0; k < 12; k++) {
    vec2 heading = vec2(cos(float(k) * 0.5236), sin(float(k) * 0.5236));
    near_mask += masked(gl_FragCoord.xy + heading * width) + masked(gl_FragCoord.xy + heading * width * 0.5);
  }
  result = vec4(paint.rgb, paint.a * min(near_mask / 5.0, 1.0) * (1.0 - masked(gl_FragCoord.xy)));
}
