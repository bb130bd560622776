// From a packet's number to its draw, its copy of that draw, and that copy's matrix.
#pragma once

#include "layout.h"

struct Matrix {
  float m[4][4];
};

// One copy of a draw: what consecutive primitives have in common.
struct Source {
  const Draw* draw;
  const State* state;
  Matrix matrix;  // object to clip coordinates
  unsigned view;
  unsigned instance;
};

DEVICE Matrix load_matrix(const float* matrices, unsigned number) {
  // The host aligns matrices, so that a row is one load.
  struct alignas(16) Aligned {
    Matrix matrix;
  };
  Aligned loaded = ((const Aligned*)matrices)[number];
  return loaded.matrix;
}

DEVICE Matrix product(const Matrix& a, const Matrix& b) {
  Matrix c;
  UNROLL for (int i = 0; i < 4; i++) {
    UNROLL for (int j = 0; j < 4; j++) c.m[i][j] = a.m[i][0] * b.m[0][j];
    UNROLL for (int k = 1; k < 4; k++) {
      UNROLL for (int j = 0; j < 4; j++) c.m[i][j] = mad(a.m[i][k], b.m[k][j], c.m[i][j]);
    }
  }
  return c;
}

// `render` never takes the ordered path, whose kernels can use the registers that this saves.
DEVICE const Copies* copies_of(const Source& source) {
#ifdef ORDERED_PATH
  return nullptr;
#else
  return source.state->copies;
#endif
}

DEVICE unsigned first_view(const Draw& draw) {
#ifdef ORDERED_PATH
  return 0;
#else
  return draw.first_view;
#endif
}

DEVICE Matrix view_matrix(const Source& source) {
  const Copies* const copies = copies_of(source);
  return load_matrix(copies ? copies->views : source.draw->matrices, source.view);
}

// A matrix, after those of the copy's part and instance.
DEVICE Matrix after_placing(Matrix matrix, const Source& source) {
  const Draw& draw = *source.draw;
  const Copies* const copies = copies_of(source);
  NO_UNROLL for (int step = 0; step < 1 + (copies != nullptr); step++) {
    const float* const table = !copies ? draw.instances
                               : step  ? copies->placements
                                       : copies->instances;
    if (!table) continue;
    const unsigned number = !copies ? source.instance
                            : step  ? source.view * copies->placements_per_view + draw.part
                                    : source.view * copies->instances_per_view + source.instance;
    matrix = product(matrix, load_matrix(table, number));
  }
  return matrix;
}

DEVICE Source make_source(const Draw& draw, const State& state, unsigned copy) {
  Source source = {
      &draw, &state, {}, first_view(draw) + copy / draw.instance_count, copy % draw.instance_count};
  if (!HAS_SHADERS) source.matrix = after_placing(view_matrix(source), source);
  return source;
}

// The last draw whose `start` is at most `number`, or else the first.
template <unsigned Draw::* start>
DEVICE unsigned find_draw(const Pass& pass, unsigned number) {
  unsigned low = 0, high = pass.draw_count;
  while (high - low > 1) {
    unsigned middle = (low + high) / 2;
    if (pass.draws[middle].*start <= number) {
      low = middle;
    } else {
      high = middle;
    }
  }
  return low;
}

// A source, and the numbers of its first packet.
struct Located {
  Source source;
  unsigned first_packet;
  unsigned first_rank;
};

DEVICE Located locate_copy(const Draw& draw, const State& state, unsigned copy) {
  return {make_source(draw, state, copy), draw.first_packet + copy * draw.packets,
          draw.first_rank + copy * draw.rank_stride};
}

DEVICE Located locate_in(const Draw& draw, const State& state, unsigned packet) {
  return locate_copy(draw, state, (packet - draw.first_packet) / draw.packets);
}

DEVICE Located locate(const Pass& pass, unsigned packet) {
  const Draw& draw = pass.draws[find_draw<&Draw::first_packet>(pass, packet)];
  return locate_in(draw, pass.states[draw.state], packet);
}

// The offset of a pixel in any of the target's planes.
DEVICE long long pixel_offset(const Target& target, int layer, int x, int y) {
  return ((long long)layer * target.height + (target.height - 1 - y)) * target.stride + x;
}
