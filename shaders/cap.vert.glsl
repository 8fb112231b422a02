// Triangles, as three texels of clip-space corners each.
//! use table
//! sampler corners
//! constant int triangle_count
//! smooth vec3 place
// place: x, y and w in clip space.

void main()
{
  int number = gl_InstanceID * 256 + int(corner_number) / 3;
  vec4 corner = texelFetch(corners, cell(min(number, triangle_count - 1) * 3 + int(corner_number) % 3), 0);
  place = corner.xyw;
  gl_Position = number < triangle_count ? corner : vec4(2.0, 2.0, 2.0, 1.0);
}
