// A "spot" is (x·w, y·w, depth): x and y run from -1 to 1 over the target, and w is the depth in
// perspective, 1 otherwise. Spots are an affine image of the world, so planes stay planes.
//! use table
//! sampler bodies
//! constant vec4 lens
//! constant vec4 target
// lens: is perspective, near, far, world size of a pixel (at depth 1 in perspective).
// target: width, height, number of clipping planes, cull back faces.
// bodies: 8 clipping planes, then 4 texels a body: three matrix rows and (scale, handedness, 0, tint).

float divisor(float depth)
{
  return lens.x > 0.5 ? depth : 1.0;
}

vec4 clip_position(vec3 spot)
{
  float range = lens.z - lens.y;
  float z = lens.x > 0.5 ? ((lens.z + lens.y) * spot.z - 2.0 * lens.z * lens.y) / range :
                           (2.0 * spot.z - lens.z - lens.y) / range;
  return vec4(spot.xy, z, divisor(spot.z));
}

vec2 pixel_of(vec3 spot)
{
  return (spot.xy / divisor(spot.z) * 0.5 + 0.5) * target.xy;
}

// For points and short lines. A perspective depth buffer would confuse sheets 1 mm apart.
vec4 ordered_position(vec2 pixel, float depth)
{
  float order = sqrt(clamp((depth - lens.y) / (lens.z - lens.y), 0.0, 0.99));
  return vec4(pixel / target.xy * 2.0 - 1.0, order * 2.0 - 1.0, 1.0);
}

float plane_height(int plane, vec3 spot)
{
  return dot(texelFetch(bodies, ivec2(plane, 0), 0), vec4(spot, 1.0));
}

bool is_clipped(vec3 spot)
{
  bool clipped = false;
  for (int plane = 0; plane < int(target.z); plane++) {
    clipped = clipped || plane_height(plane, spot) < 0.0;
  }
  return clipped;
}

bool is_drawn(vec3 spot)
{
  return spot.z >= lens.y && spot.z <= lens.z && !is_clipped(spot);
}
