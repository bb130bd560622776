// The rest of OpenGL 1.5's state, for the effects kernels. _layout.py reads this file too.
#pragma once

#include "layout.h"

constexpr int MIPMAP_NONE = 0, MIPMAP_NEAREST = 1, MIPMAP_LINEAR = 2;
constexpr int GENERATE_NONE = 0, GENERATE_OBJECT = 1, GENERATE_EYE = 2, GENERATE_SPHERE = 3,
              GENERATE_NORMAL = 4, GENERATE_REFLECTION = 5;

// WRAP_CLAMP stops at the texture's side, where a smooth filter takes half of the border.
constexpr int WRAP_REPEAT = 0, WRAP_MIRROR = 1, WRAP_EDGE = 2, WRAP_CLAMP = 3, WRAP_BORDER = 4;

struct Sampler {
  // Level after level, each with its layers or six faces, and those with their borders. A texel is
  // a packed colour or a depth. If it is null, the unit is off.
  const unsigned* texels;
  unsigned starts[MAX_LEVELS];
  int size[3];     // without borders
  int dimensions;  // 2 for a cube
  int is_cube;
  int is_seamless;  // whether a cube is filtered across its edges
  int border;       // texels: 0 or 1
  int last_level;
  int wraps[3];
  int smooth_magnified;
  int smooth_minified;
  int mipmap;
  float detail_bias;
  float detail_range[2];
  float border_color[4];  // 0 to 1
  int is_depth;           // 1 for whole numbers, 2 for floats
  int comparison;         // of the third coordinate with a depth; -1 to take the depth itself
  float depth_color[2];   // whether a depth goes into red, green and blue, and into alpha
  // A plain one is flat or a row, with no border, bias or limit; it repeats or stops; a depth is
  // compared.
  int is_plain;
  int clamps[2];
  unsigned border_texel;
};

// The registers of an environment: four for the fragment's colour, four for each unit's texel,
// the constants, and one for each step's result. Colours run from 0 to 1.
constexpr int FIRST_TEXEL = 4, FIRST_CONSTANT = 20, FIRST_RESULT = 44;
constexpr int MAX_CONSTANTS = 24, MAX_STEPS = 112;

// How the units' texels change a colour. The host generates it as a shader, and compiles that.
struct Environment {
  int has_steps;  // or else each texel multiplies the colour
  // From the lowest byte up: the registers of a * b + c, and whether that is held between 0 and 1.
  unsigned steps[MAX_STEPS];
  int step_count;
  float constants[MAX_CONSTANTS];
  int constant_count;
  int outputs[4];
};

struct TextureUnit {
  Sampler sampler;
  int generate[4];
  float planes[16];
  float matrix[16];  // by rows
  int takes_second;  // whether it reads a mesh's second coordinates
};

struct OpenGlShading {
  TextureUnit units[TEXTURE_UNITS];
  float extras[EXTRA_FLOATS];  // for a draw that has none
  int enabled;
  int unit_count;  // up to the last that is on
  Environment environment;
  int generates_from_normals;
  int separate_specular;
  int color_sum;
  int fog_coordinates;  // whether they stand in for the distance from the eye
};

struct OpenGlTests {
  unsigned* counter;  // of the fragments that pass, or null
  int offsets;        // whether polygons' depths are moved
  float offset[2];    // times their slope, and in depth units
  int blends;         // whether the next two amend State's blending
  int alpha_factors[2];
  int blend_signs[2];  // of the source's term, and the destination's
  int attenuates;      // whether points shrink with distance
  float to_eye[16];    // from clip coordinates, by rows
  float attenuation[3];
  float point_sizes[3];  // undiminished, least and greatest
  int least_alpha;       // that covers this sample
  int alpha_to_one;
  int image_is_stencil;
  int multisampled;       // with shaders, whether each sample has a place of its own
  int float_depth;        // whether depths are floats from 0 to 1, in place of whole numbers
  float z_limits[2];      // where the near and far planes are, in units of w
  float depth_limits[2];  // to which a fragment's depth is held
};
