// Lays an offscreen picture over the view, whole or cut to a disc.
//! use color
//! sampler picture
//! constant float opacity
//! constant float is_round
//! output result

void main()
{
  vec2 size = vec2(textureSize(picture, 0));
  vec4 texel = texelFetch(picture, ivec2(min(uv * size, size - vec2(1.0))), 0);
  float inside = clamp((0.5 - distance(uv, vec2(0.5))) * size.x, 0.0, 1.0);
  result = for_framebuffer(texel.rgb, texel.a * opacity * (is_round > 0.5 ? inside : 1.0));
}
