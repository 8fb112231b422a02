// One quad over a rectangle of clip space: (left, bottom, right, top).
//! use quad
//! constant vec4 rectangle
//! smooth vec2 uv

void main()
{
  uv = quad_corner(int(corner_number));
  gl_Position = vec4(mix(rectangle.xy, rectangle.zw, uv), 0.0, 1.0);
}
