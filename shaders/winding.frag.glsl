// Added up over the fans of a section, this is the winding number of each pixel.
//! output result

void main()
{
  result = vec4(gl_FrontFacing ? 1.0 : -1.0);
}
