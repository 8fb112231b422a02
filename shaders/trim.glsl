// The part of an edge that the target shows. Needs pull.glsl.

struct Segment {
  vec3 first;
  vec3 last;
  bool exists;
};

vec2 narrow(vec2 range, float at_start, float at_end)
{
  if (at_start < 0.0 && at_end < 0.0) {
    return vec2(1.0, 0.0);
  }
  if (at_start < 0.0) {
    return vec2(max(range.x, at_start / (at_start - at_end)), range.y);
  }
  if (at_end < 0.0) {
    return vec2(range.x, min(range.y, at_start / (at_start - at_end)));
  }
  return range;
}

Segment trimmed_edge(ivec4 item)
{
  vec4 element = element_of(item);
  vec3 a = spot_of(item, position_of(element.x));
  vec3 b = spot_of(item, position_of(element.y));
  float wa = divisor(a.z);
  float wb = divisor(b.z);
  vec2 range = narrow(vec2(0.0, 1.0), a.z - lens.y, b.z - lens.y);
  range = narrow(range, lens.z - a.z, lens.z - b.z);
  range = narrow(range, wa + a.x, wb + b.x);
  range = narrow(range, wa - a.x, wb - b.x);
  range = narrow(range, wa + a.y, wb + b.y);
  range = narrow(range, wa - a.y, wb - b.y);
  for (int plane = 0; plane < int(target.z); plane++) {
    range = narrow(range, plane_height(plane, a), plane_height(plane, b));
  }
  Segment segment;
  segment.first = mix(a, b, range.x);
  segment.last = mix(a, b, range.y);
  segment.exists = item.y >= 0 && range.x <= range.y;
  return segment;
}
