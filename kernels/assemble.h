// Turns fetched corners into primitives in the window, clipping those that need it.
#pragma once

#include "clip.h"

struct Transformed {
  Vec4 clip[3];
  Mask whole;  // needs no clipping
};

DEVICE Transformed transform_corners(const Source& source, int kind, const Corners& corners) {
  Transformed t;
  t.whole = everywhere(true);
  UNROLL for (int k = 0; k < 3; k++) {
    if (k == 0 || k < kind) {
      t.clip[k] = transform(source.matrix, corners.position[k]);
      t.whole &= in_range(*source.state, t.clip[k]);
    } else {
      t.clip[k] = t.clip[k - 1];
    }
  }
  return t;
}

struct Projected {
  WindowVertex v[3];
};

DEVICE Projected project_corners(const State& state, int kind, const Vec4 (&clip)[3]) {
  Projected p;
  UNROLL for (int k = 0; k < 3; k++) p.v[k] =
      k == 0 || k < kind ? project(state, clip[k]) : p.v[k - 1];
  return p;
}

// Where the corners of a piece lie in the primitive that it was cut from.
struct Cut {
  Mask clipped;
  Float weight[3][2];
};

struct Piece {
  Projected window;
  Cut cut;
  Int count;  // of the primitive's pieces; the window coordinates mean nothing past it
};

// The given piece of each active lane's primitive. A whole primitive is its own piece 0.
DEVICE Piece assemble(const State& state, int kind, Transformed t, Mask active, Int number) {
  Piece piece;
  piece.count = choose(active & t.whole, splat(1), splat(0));
  piece.cut = Cut();
  if (any_lane(active & !t.whole)) {
    piece.cut.clipped = active & !t.whole & worth_clipping(kind, t.clip);
    for (unsigned bits = lane_bits(piece.cut.clipped); bits; bits &= bits - 1) {
      int i = lowest_bit(bits), wanted = lane(number, i);
      Polygon polygon;
      int count = clip_lane(state, kind, t.clip, i, polygon);
      set_lane(piece.count, i, count);
      if (wanted >= count) continue;
      UNROLL for (int k = 0; k < 3; k++) {
        const ClipVertex& v = polygon.vertex[k ? wanted + lesser(k, kind - 1) : 0];
        set_lane(t.clip[k].x, i, v.p[0]), set_lane(t.clip[k].y, i, v.p[1]);
        set_lane(t.clip[k].z, i, v.p[2]), set_lane(t.clip[k].w, i, v.p[3]);
        set_lane(piece.cut.weight[k][0], i, v.weight[0]);
        set_lane(piece.cut.weight[k][1], i, v.weight[1]);
      }
    }
  }
  piece.window = project_corners(state, kind, t.clip);
  return piece;
}
