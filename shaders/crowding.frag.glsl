//! output result

void main()
{
  result = vec4(amount);
}
