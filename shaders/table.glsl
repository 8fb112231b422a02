// A table is a list kept in a float texture, 4096 texels to a row.
// Integers travel as the bits of (n + BIAS): ordinary floats that no GPU flushes or rounds,
// exact up to 2^30. Integer textures cannot be filled or read on every back end.
#define BIAS 0x3F800000

ivec2 cell(int index)
{
  return ivec2(index & 4095, index >> 12);
}

int decode(float bits)
{
  return floatBitsToInt(bits) - BIAS;
}

float encode(int number)
{
  return intBitsToFloat(number + BIAS);
}
