// Our colors are as displayed. A viewport's framebuffer wants them linear; the window and our images do not.
//! constant float to_linear

vec4 for_framebuffer(vec3 color, float alpha)
{
  vec3 curved = pow((color + vec3(0.055)) / 1.055, vec3(2.4));
  vec3 decoded = mix(color / 12.92, curved, step(vec3(0.04045), color));
  return vec4(to_linear > 0.5 ? decoded : color, alpha);
}

// A tint is 1 + a 24-bit color, or 0 for none.
vec3 color_of_tint(float tint)
{
  int bits = int(tint) - 1;
  return vec3(float(bits >> 16), float((bits >> 8) & 255), float(bits & 255)) / 255.0;
}
