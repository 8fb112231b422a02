// The viewport's depths, for the cursor layer, whose framebuffer has none. They are 0 under labels.
// depths_at: their corner and size, or zeros without them.
//! sampler depths
//! constant vec4 depths_at

float scene_depth(vec2 pixel)
{
  if (depths_at.z < 0.5) {
    return 1.0;
  }
  return texelFetch(depths, ivec2(clamp(pixel - depths_at.xy, vec2(0.0), depths_at.zw - vec2(1.0))), 0).x;
}
