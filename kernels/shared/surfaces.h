// What `render` needs for lighting each pixel, for blending, and for data sets. _layout.py reads
// this file too.
#pragma once

#include "effects.h"

constexpr int MAP_COLOR = 0, MAP_METAL = 1, MAP_NORMAL = 2, MAP_OCCLUSION = 3, MAP_EMISSION = 4,
              MAPS = 5;

// A material as glTF has it. Draw::materials points to one, where there are spots to find.
struct Physical {
  Texturing maps[MAPS];
  int second_maps;  // a bit for each that takes the second coordinates
  float metallic;
  float roughness;
  float bump_scale;
  float occlusion;  // how strongly its map counts
  float emission[3];
  int is_unlit;
};

// A spot is all that the lighting needs to know of a pixel. Its words are three vectors, and then
// four bytes each: the colour, its texel and the emission's, and the metalness, roughness and
// openness to the surroundings with one of the kinds below.
constexpr int SPOT_PLACE = 0, SPOT_NORMAL = 3, SPOT_EMISSION = 6, SPOT_COLOR = 9, SPOT_TEXEL = 10,
              SPOT_GLOW = 11, SPOT_TRAITS = 12, SPOT_WORDS = 13;
constexpr int SPOT_EMPTY = 0, SPOT_UNLIT = 1, SPOT_WITHOUT_NORMAL = 2, SPOT_LIT = 3;

// Blended surfaces are peeled off from the front, one layer at a time.
struct Layers {
  long long* keys;
  long long* floors;      // of each pixel's last layer, laid out as the keys are
  int* ceilings;          // the depths of the opaque surfaces, likewise
  float* sums;            // red, green, blue, and how much still shows through
  const unsigned* color;  // of the layer that the keys show; null before the first
  unsigned* image;        // with it, this is the end, and `color` is what lies behind them all
  unsigned* is_open;      // set if some pixel may have another layer
  int width;
  int rows;
  int stride;
};

// Weighs the values at each pixel's corners.
struct Weigh {
  const int* corners;
  const float* weights;
  const float* values;
  float* result;
  long long pixels;
  int channels;
};
