// Hatches the pixels whose winding number is not zero.
//! use color
//! sampler windings
//! constant vec4 paint
//! constant float spacing
//! output result

void main()
{
  vec2 size = vec2(textureSize(windings, 0));
  vec2 pixel = clamp(floor((place.xy / place.z * 0.5 + 0.5) * size), vec2(0.0), size - vec2(1.0));
  if (abs(texelFetch(windings, ivec2(pixel), 0).x) < 0.5) {
    discard;
  }
  float from_stripe = abs(fract((pixel.x - pixel.y) / spacing + 0.5) - 0.5);
  float stripe = 1.0 - smoothstep(0.05, 0.2, from_stripe);
  vec3 color = mix(vec3(0.22), paint.rgb, 0.3 + 0.3 * stripe);
  result = for_framebuffer(color, paint.a);
}
