// Lights a pixel by glTF's metallic-roughness model, in linear light. It runs as a vertex shader,
// with a vertex for each of a view's spots: see kernels/shared/surfaces.h.

in vec3 place, normal, emission;
in vec4 color, texel, glow, traits;
flat out uint pixel;

uniform vec4 eye;            // its w is 0 under a parallel projection
uniform mat3 camera;         // from the world to the eye's right, up and back
uniform vec3 ambient;
uniform int light_count;
uniform vec4 lights[8];      // a position, or with a w of 0 a direction
uniform vec3 light_colors[8];
uniform uint background;
uniform ivec2 size;
uniform sampler2D depths;

vec3 to_linear(vec3 level) {
  return mix(pow((level + 0.055) / 1.055, vec3(2.4)), level / 12.92, lessThanEqual(level, vec3(0.04045)));
}

vec3 to_srgb(vec3 light) {
  light = clamp(light, 0.0, 1.0);
  return mix(1.055 * pow(light, vec3(1.0 / 2.4)) - 0.055, 12.92 * light, lessThanEqual(light, vec3(0.0031308)));
}

float fifth_power(float x) { return x * x * x * x * x; }

// What a light of 1 adds. That makes a white, matt surface that faces it white.
vec3 reflected(vec3 to_light, vec3 to_eye, vec3 diffuse, vec3 mirror, float roughness) {
  vec3 halfway = normalize(to_light + to_eye);
  float lit = max(dot(normal, to_light), 0.0), seen = abs(dot(normal, to_eye));
  float spread = pow(max(roughness, 0.03), 4.0), aligned = max(dot(normal, halfway), 0.0);
  float peak = aligned * aligned * (spread - 1.0) + 1.0;
  vec2 cosines = vec2(lit, seen), open = cosines + sqrt(spread + (1.0 - spread) * cosines * cosines);
  float grazing = fifth_power(1.0 - abs(dot(to_eye, halfway)));
  vec3 highlight = mix(mirror, vec3(1), grazing) * spread / (peak * peak * open.x * open.y);
  return lit * (diffuse * 0.96 * (1.0 - grazing) + highlight);
}

// A studio that turns with the camera: a pale sky, a dark floor and two soft lamps. Its mean is 1.
float surroundings(vec3 direction, float blur) {
  vec3 way = camera * direction;
  float horizon = 0.04 + blur, sky = smoothstep(-horizon, horizon, way.y);
  float tightness = mix(24.0, 1.5, sqrt(blur));
  vec2 lamps = vec2(dot(way, vec3(-0.6, 0.64, 0.48)), dot(way, vec3(0.8, 0.36, -0.48)));
  return mix(0.35, 1.05, sky) + tightness * dot(exp(tightness * (lamps - 1.0)), vec2(0.38, 0.22));
}

vec3 lit_color(vec3 base) {
  float metal = traits.r, roughness = traits.g;
  vec3 to_eye = normalize(eye.xyz - eye.w * place);
  vec3 diffuse = base * (1.0 - metal), mirror = mix(vec3(0.04), base, metal);
  float grazing = fifth_power(1.0 - abs(dot(normal, to_eye))) * (1.0 - roughness) * (1.0 - roughness);
  vec3 sum = diffuse * 0.96 * (1.0 - grazing) * surroundings(normal, 1.0);
  sum += mix(mirror, vec3(1), grazing) * surroundings(reflect(-to_eye, normal), roughness * roughness);
  sum *= ambient * traits.b;
  for (int i = 0; i < light_count; i++) {
    vec3 to_light = normalize(lights[i].xyz - lights[i].w * place);
    sum += light_colors[i] * reflected(to_light, to_eye, diffuse, mirror, roughness);
  }
  return sum + emission * to_linear(glow.rgb);
}

float depth_at(ivec2 at) { return texelFetch(depths, clamp(at, ivec2(0), size - 1), 0).r; }

// Points and lines without normals get darker with depth, and beside anything that is nearer.
float relief() {
  ivec2 at = ivec2(gl_VertexID % size.x, gl_VertexID / size.x);
  vec4 around = vec4(depth_at(at + ivec2(2, 0)), depth_at(at - ivec2(2, 0)), depth_at(at + ivec2(0, 2)), depth_at(at - ivec2(0, 2)));
  float own = depth_at(at), steps = dot(max(own - around, 0.0), vec4(0.12 * float(size.y)));
  return (1.0 - 0.75 * own) * (0.25 + 0.75 / (1.0 + steps));
}

void main() {
  int kind = int(255.0 * traits.a + 0.5);
  pixel = background;
  if (kind == SPOT_EMPTY) return;
  vec3 light = to_linear(color.rgb) * to_linear(texel.rgb);
  if (kind == SPOT_LIT) light = lit_color(light);
  if (kind == SPOT_WITHOUT_NORMAL) light *= relief();
  uvec4 levels = uvec4(255.0 * vec4(to_srgb(light), color.a * texel.a) + 0.5) << uvec4(0, 8, 16, 24);
  pixel = levels.r | levels.g | levels.b | levels.a;
}
