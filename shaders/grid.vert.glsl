// One quad over the view. On a plane, (u / w, v / w, 1 / w) and the depth buffer's z are linear on screen.
//! use quad
//! constant mat4 from_screen

void main()
{
  vec2 corner = quad_corner(int(corner_number)) * 2.0 - 1.0;
  vec4 values = from_screen * vec4(corner, 1.0, 0.0);
  ground = values.xyz;
  gl_Position = vec4(corner, values.w, 1.0);
}
