// Lines, dots and label boxes: each a rounded box round a segment, since wide lines work on OpenGL only.
// Four texels a stroke: (start, half width), (end, dash length), color, (corner radius, 0, 0, 0).
//! use table
//! use quad
//! sampler strokes
//! constant vec4 to_clip
//! constant int stroke_count

void main()
{
  int number = gl_InstanceID * 256 + int(corner_number) / 6;
  int first = min(number, stroke_count - 1) * 4;
  vec4 start = texelFetch(strokes, cell(first), 0);
  vec4 end = texelFetch(strokes, cell(first + 1), 0);
  paint = texelFetch(strokes, cell(first + 2), 0);
  float extent = distance(start.xy, end.xy);
  vec2 heading = extent > 0.001 ? (end.xy - start.xy) / extent : vec2(1.0, 0.0);
  shape = vec4(extent, start.w, texelFetch(strokes, cell(first + 3), 0).x, end.w);

  vec2 corner = quad_corner(int(corner_number) % 6);
  float reach = start.w + 1.0;
  offset = vec2(mix(-reach, extent + reach, corner.x), mix(-reach, reach, corner.y));
  vec2 pixel = start.xy + heading * offset.x + vec2(-heading.y, heading.x) * offset.y;
  float z = mix(start.z, end.z, clamp(offset.x / max(extent, 0.001), -0.1, 1.1));
  gl_Position = number < stroke_count ? vec4(pixel * to_clip.xy + to_clip.zw, clamp(z, -1.0, 0.9999995), 1.0) :
                                        vec4(2.0, 2.0, 2.0, 1.0);
}
