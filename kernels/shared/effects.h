// The state of the features that only the effects kernels have. _layout.py reads this file too.
//
// The ordered path and shading are compiled twice. The plain kernels, with HAS_EFFECTS = 0, serve
// the states that use none of this, and the others give the same bytes for those. A module that
// never meets OpenGlShading or OpenGlTests leaves it out, by HAS_UNITS or HAS_TESTS.
#pragma once

#include "opengl_effects.h"

// Which of a material's colours the vertex's colour stands in for, as bits.
constexpr int TRACK_EMISSION = 1, TRACK_AMBIENT = 2, TRACK_DIFFUSE = 4, TRACK_SPECULAR = 8;
constexpr int TRACK_RESULT = 16;  // the vertex is not lit at all

// Colours here run from 0 to 1.
struct Material {
  float emission[3];
  float ambient[3];
  float diffuse[3];
  float specular[3];
  float alpha;
  float shininess;   // 0 turns highlights off
  float indices[3];  // ambient, diffuse and specular, in colour-map mode
  int tracks;
};

struct Light {
  float position[4];  // w = 0: a unit direction
  float color[3];
  float specular[3];
  float ambient[3];
  float attenuation[3];  // constant, linear and quadratic
  float spot_direction[3];
  float spot_exponent;
  float spot_cosine;  // -1: not a spotlight
  int on_camera;      // whether the position is along the view's right, up and away
};

// Where highlights are seen from: far along z, the origin, or the eye of the view's matrix.
constexpr int VIEWER_DISTANT = 0, VIEWER_ORIGIN = 1, VIEWER_CAMERA = 2;
// With SIDES_ANY, normals are turned to the side that shows, however they were wound.
constexpr int SIDES_FRONT = 0, SIDES_BOTH = 1, SIDES_ANY = 2;
constexpr int SIDES_CLOCKWISE = 3;  // both, and the front is the clockwise one
// The length of normals: made 1 under a matrix that stretches them; always made 1; as the matrix
// leaves it; or with the matrix's uniform scale undone.
constexpr int NORMALS_AUTOMATIC = 0, NORMALS_UNIT = 1, NORMALS_AS_THEY_ARE = 2,
              NORMALS_RESCALED = 3;

struct Lighting {
  int enabled;
  int light_count;
  int viewer;
  int sides;
  int normalize;
  int fades_ambient;  // whether a light's attenuation and cone apply to its ambient part
  float ambient[3];
  Light lights[MAX_LIGHTS];
};

constexpr int ENVIRONMENT_MODULATE = 0, ENVIRONMENT_BLEND = 1, ENVIRONMENT_DECAL = 2;

struct Texturing {
  const unsigned* texels;  // packed colours, bottom row first, level after level; or null
  unsigned starts[MAX_LEVELS];
  int size[2];
  int last_level;
  int clamps[2];
  int smooth_magnified;
  int smooth_minified;
  int mipmap;
  int environment;
  float color[3];  // for ENVIRONMENT_BLEND, 0 to 255
  int generate[2];
  float planes[8];
  float matrix[6];  // the rows for s and t, acting on (s, t, 1)
};

// What is left of a colour at distance d: 2^(-rate d), 2^(-(rate d)^2), or (end - d) rate.
constexpr int FOG_NONE = 0, FOG_EXP = 1, FOG_EXP2 = 2, FOG_LINEAR = 3;

struct Fog {
  int kind;
  int per_pixel;
  int mirrored;  // whether there is fog behind the eye too
  float rate;
  float end;
  float color[3];  // 0 to 255
};

struct DepthCue {
  int enabled;
  float start;  // in depth units
  float rate;
  float near_color[3];  // 0 to 255, or an index
  float far_color[3];
};

constexpr int STENCIL_KEEP = 0, STENCIL_ZERO = 1, STENCIL_REPLACE = 2, STENCIL_INCREMENT = 3,
              STENCIL_DECREMENT = 4, STENCIL_INVERT = 5, STENCIL_INCREMENT_WRAP = 6,
              STENCIL_DECREMENT_WRAP = 7;

struct Stencil {
  int enabled;
  int test;
  int reference;
  int mask;
  int write_mask;
  int maximum;
  int operations[3];  // when the stencil test fails, when the z-test fails, when both pass
};

// A rectangle of pixels that stands in for a primitive's colour or depth.
struct Image {
  const unsigned* words;  // or null
  long long row_words;    // negative if the top row comes first
  int origin[2];          // in the window
  int size[2];            // before zooming
  float zoom[2];
  float phase[2];  // how far the corner lies beyond the origin's
  int mirrors[2];
  // Pixels are this many bits, packed from the top of each word, starting this far into a row.
  int bits;
  int skip;
  // Then, in this order:
  unsigned invert;
  int shift;  // to the left
  int expands;
  unsigned expansions[2];  // for a lowest bit of 0 and of 1
  unsigned add;            // to the low 24 bits
  int is_depth;
};

struct Effects {
  int* drawn_box;  // grows to hold what is drawn: -left, -bottom, right, top; or null
  Texturing texturing;
  Image image;
  OpenGlShading opengl_shading;
  OpenGlTests opengl_tests;
  Lighting lighting;
  Fog fog;
  DepthCue depth_cue;
  Stencil stencil;
  int clip_plane_count;
  float clip_planes[24];  // in clip coordinates
  int polygon_kind;       // what a triangle is drawn as
  int hollow;

  int nudged;       // whether texture coordinates are instead pixels by which to move a point
  int smooth;       // a bit, 1 << kind, for each kind that is antialiased
  int line_width;   // pixels
  float widths[2];  // of smooth points and lines
  unsigned line_style;
  int line_repeat;
  int line_ends_drawn;    // whether a styled line's last two pixels always are
  int patterned;          // a bit, 1 << kind, for each kind that the pattern masks
  unsigned pattern[128];  // rows of 64 bits from the bottom, lowest bit leftmost
  int dither;
  int alpha_test;
  int alpha_reference;
  int compares_color;       // whether the z-test is made on colours
  unsigned color_to_depth;  // the bits of a colour to write into the z-buffer
  unsigned depth_sign;      // the bit to invert when a colour or an image becomes a depth
};
