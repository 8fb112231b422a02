// Enough of GLSL to compile the shaders as C++ for OpenCL, whose vectors convert as strictly as Metal's.
// Only declarations: nothing is linked. Add a function here when a shader first uses it.

#define VECTORS(scalar, name) \
  typedef scalar name##2 __attribute__((ext_vector_type(2))); \
  typedef scalar name##3 __attribute__((ext_vector_type(3))); \
  typedef scalar name##4 __attribute__((ext_vector_type(4)));
VECTORS(float, vec)
VECTORS(int, ivec)

// By its size, a vector of three would count as four.
template<typename T> constexpr int components()
{
  return __is_same(T, vec3) || __is_same(T, ivec3) ? 3 : vec_step(T);
}

// A constructor takes one scalar, or just as many components as it makes.
template<typename Vector, typename... Parts> Vector make(Parts... parts)
{
  constexpr int wanted = components<Vector>(), given = (components<Parts>() + ...);
  static_assert(given == 1 || given == wanted, "the number of components");
  return Vector{};
}
#define vec2(...) make<vec2>(__VA_ARGS__)
#define vec3(...) make<vec3>(__VA_ARGS__)
#define vec4(...) make<vec4>(__VA_ARGS__)
#define ivec2(...) make<ivec2>(__VA_ARGS__)
#define ivec3(...) make<ivec3>(__VA_ARGS__)
#define ivec4(...) make<ivec4>(__VA_ARGS__)

struct mat4 {};
vec4 operator*(mat4, vec4);

struct sampler2D {};
vec4 texelFetch(sampler2D, ivec2, int);
ivec2 textureSize(sampler2D, int);

#define ORDERED(T) T abs(T); T sign(T); T min(T, T); T max(T, T); T clamp(T, T, T);
#define REAL(T) \
  ORDERED(T) \
  T floor(T); T ceil(T); T round(T); T fract(T); T sqrt(T); T exp(T); T log(T); T sin(T); T cos(T); \
  T dFdx(T); T dFdy(T); T fwidth(T); T normalize(T); T pow(T, T); T mod(T, T); T step(T, T); \
  T mix(T, T, T); T smoothstep(T, T, T); float length(T); float distance(T, T); float dot(T, T);
REAL(float) REAL(vec2) REAL(vec3) REAL(vec4)
ORDERED(int) ORDERED(ivec2) ORDERED(ivec3) ORDERED(ivec4)
vec3 cross(vec3, vec3);
int floatBitsToInt(float);
float intBitsToFloat(int);

#define discard return
#define main shader_main

// Keywords of Metal that C++ for OpenCL does not reserve.
#pragma clang poison vertex fragment device thread threadgroup
