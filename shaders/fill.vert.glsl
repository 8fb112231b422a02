// Tinted triangles. Four texels each: three clip-space corners, then the color.
//! use table
//! sampler triangles
//! constant int triangle_count

void main()
{
  int number = gl_InstanceID * 256 + int(corner_number) / 3;
  int first = min(number, triangle_count - 1) * 4;
  paint = texelFetch(triangles, cell(first + 3), 0);
  vec4 corner = texelFetch(triangles, cell(first + int(corner_number) % 3), 0);
  gl_Position = number < triangle_count ? corner : vec4(2.0, 2.0, 2.0, 1.0);
}
