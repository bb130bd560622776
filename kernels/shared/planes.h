// Planes of pixels in any format: a window's, a texture's or a renderbuffer's. _layout.py reads
// this file too.
#pragma once

#include "layout.h"

// What a plane's words hold.
constexpr int STORED_BYTES = 0;  // four channels in one word
constexpr int STORED_DEPTH = 1;  // a whole number up to DEPTH_MAX
// These have a word for each channel. The first three are floats: from 0 to 1, from -1 to 1, or
// any.
constexpr int STORED_UNIT = 2, STORED_SIGNED_UNIT = 3, STORED_FLOATS = 4;
constexpr int STORED_INTEGERS = 5, STORED_UNSIGNED = 6;

constexpr int MAX_TARGETS = 8;  // planes of colour that one draw can write

struct PixelFormat {
  int storage;
  int words;    // for each pixel
  int bits[4];  // to which each channel is rounded when it is written; 0 if it never is
  int is_srgb;
};

// Steps are in words. A channel lies apart from the others, so that a row of it is a vector.
struct PixelPlane {
  unsigned* samples[SAMPLES];  // each one's bottom left pixel; the first is null for no plane
  long long channel_step;
  long long layer_step;
  int row_step;  // upwards
  int sample_count;
  int size[2];
  PixelFormat format;
};

// Fills a box of one plane, with a value or from another plane. If that has more samples, their
// mean is taken.
struct Blit {
  PixelPlane source;
  PixelPlane target;
  int box[4];       // left, bottom, right, top; inclusive, and inside the target
  float origin[2];  // where in the source the centre of the box's first pixel lies
  float step[2];    // and how far on the next one's does
  int smooth;
  unsigned value[4];  // without a source: floats or integers, as the target takes them
  unsigned masks[4];  // of the bits that may change, in each word
};
