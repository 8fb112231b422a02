//! use color
//! constant vec4 steps
//! constant vec4 paint
//! constant vec4 look
//! smooth vec3 ground
//! output result
// steps: the fine, middle and coarse spacing, and how far the fine level has faded in.
// look: display scale, is dots, the opacity of the edge beside each line, which has the opposite shade.

// A level fades out before its cells near the size of a pixel, so it cannot alias.
float strength(float cell_pixels)
{
  float size = cell_pixels / look.x;
  return 0.4 * smoothstep(4.0, 24.0, size) + 0.6 * smoothstep(30.0, 240.0, size);
}

float ink(vec2 at, vec2 dx, vec2 dy, float spacing)
{
  vec2 per_pixel = max(sqrt(dx * dx + dy * dy), vec2(1e-30));
  vec2 away = at - spacing * floor(at / spacing + vec2(0.5));
  float amount = strength(spacing / max(per_pixel.x, per_pixel.y));
  if (look.y > 0.5) {
    vec2 pixels = vec2(dy.y * away.x - dy.x * away.y, dx.x * away.y - dx.y * away.x) / (dx.x * dy.y - dx.y * dy.x);
    return min(amount * 2.5, 1.5) * clamp(look.x * (1.0 + 1.2 * amount) + 0.5 - length(pixels), 0.0, 1.0);
  }
  vec2 gaps = abs(away) / per_pixel;
  return amount * clamp(0.55 * look.x + 0.5 - min(gaps.x, gaps.y), 0.0, 1.0);
}

float all_ink(vec2 at, vec2 dx, vec2 dy)
{
  return max(ink(at, dx, dy, steps.x) * steps.w, max(ink(at, dx, dy, steps.y), ink(at, dx, dy, steps.z)));
}

void main()
{
  vec2 at = ground.xy / ground.z;
  vec2 dx = (dFdx(ground.xy) - at * dFdx(ground.z)) / ground.z;
  vec2 dy = (dFdy(ground.xy) - at * dFdy(ground.z)) / ground.z;
  float line = min(paint.a * all_ink(at, dx, dy), 1.0);
  // A pixel aside, across both sets of lines.
  vec2 aside = sqrt(dx * dx + dy * dy) * look.x;
  float edge = look.z * min(all_ink(at + aside, dx, dy), 1.0) * (1.0 - line);
  result = for_framebuffer(paint.rgb, 1.0);
  result.rgb = (result.rgb * line + (vec3(1.0) - result.rgb) * edge) / max(line + edge, 1e-6);
  result.a = ground.z > 0.0 ? line + edge : 0.0;
}
