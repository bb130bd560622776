// Makes the z-test for shaded pieces that have one sample and meet no other test, and queues what
// passes.
//
// The rows of all the pieces are listed first. Then one long loop takes them, and so the many short
// rows of small triangles cost no mispredicted branches.
#pragma once

#include "prepared_pieces.h"

DEVICE bool has_plain_tests(const Source& source) {
  const Shading& shading = *source.draw->shading;
  const Effects& effects = *source.state->effects;
  const Merging& merging = *shading.merging;
  return shading.targets->samples == 1 && shading.targets->layers == 1 &&
         (merging.sample_mask & 1) && distinct_samples(*source.state) == 1 &&
         !(is_styled(effects) || effects.patterned || effects.opengl_tests.counter ||
           merging.tests_late || merging.stencils[0].enabled || merging.stencils[1].enabled);
}

// The rows that some pieces cover in a tile.
struct PieceRows {
  static constexpr int MOST = LANES * TILE_HEIGHT;
  int count = 0;
  struct {
    unsigned short first, last;
  } spans[MOST + LANES];
  struct {
    unsigned short y, lane;
  } places[MOST + LANES];

  INLINE PieceRows(const Shape& shapes, unsigned lanes) {
    int end = 0;
    for (; lanes; lanes &= lanes - 1) {
      const int i = lowest_bit(lanes), top = shapes.box.top[i];
      int y = shapes.box.bottom[i];
      do {
        const Span span = row_span(pick(shapes, i), y + lane_numbers());
        const unsigned rows = lane_bits(span.first <= span.last);
        store_compressed(spans + end, span.first | span.last << 16, rows);
        store_compressed(places + end, (y | i << 16) + lane_numbers(), rows);
        end += __builtin_popcount(rows);
      } while ((y += LANES) <= top);
    }
    count = end;
  }
};

enum DepthTest { NO_DEPTHS, NEARER_WINS, ANY_TEST };

template <DepthTest TEST>
static void queue_rows(FragmentQueue& queue, const Source& source, PreparedPieces& prepared,
                       unsigned lanes) {
  constexpr int ROWS_AT_ONCE = 64;
  const PieceRows rows(prepared.shapes[0], lanes);
  const Targets& targets = *source.draw->shading->targets;
  const ShadedPiece& pieces = prepared.queued.pieces;
  const int test = source.state->depth_test;
  const bool writes = source.state->depth_mask, has_colors = targets.color_count;
  unsigned *const depths = targets.depth.samples[0], *const colors = targets.colors[0].samples[0];
  const long long depth_step = targets.depth.row_step, color_step = targets.colors[0].row_step;
  const Int tie = splat(test & PASS_EQUAL ? 1 : 0);
  const Int far = splat(pieces.depth.is_float ? 0x3F800000 : DEPTH_MAX);
  for (int k = 0; k < rows.count;) {
    const unsigned first_piece = queue.prepare(prepared.queued, ROWS_AT_ONCE * TILE_WIDTH / LANES);
    FragmentRun* run = queue.end();
    unsigned hides = 0;
    for (const int end = lesser(rows.count, k + ROWS_AT_ONCE); k < end; k++) {
      const int y = rows.places[k].y, i = rows.places[k].lane, last = rows.spans[k].last;
      const Depth depth = pick(pieces.depth, i);
      const Float left = pick(pieces.x, i), row = (float)y - pick(pieces.y, i);
      int x = rows.spans[k].first;
      do {
        unsigned passed = first_bits(last + 1 - x);
        if (TEST != NO_DEPTHS) {
          unsigned* const place = depths + y * depth_step + x;
          const Int z = depth_at(depth, to_float(x + lane_numbers()) - left, row);
          const Int stored = (Int)load_where(place, passed);
          passed = TEST == NEARER_WINS ? less_among(passed, z - tie, stored)
                                       : passed & lane_bits(compare(test, z, stored));
          if (TEST == NEARER_WINS || writes) store_where(place, (UInt)z, passed);
          hides |= less_among(passed, stored, far);
          __builtin_prefetch(place + 2 * depth_step, 1);
        }
        __builtin_prefetch(colors + y * color_step + x + LANES / 2, 1, 2);
        *run = FragmentRun::of_one_sample(x, y, first_piece + i, passed), run += passed != 0;
      } while ((x += LANES) <= last);
    }
    if (has_colors) queue.extend(prepared.queued, run, hides);
  }
}

DEVICE QueuePieces plain_way(const State& state) {
  if (state.depth_test == PASS_ALWAYS && !state.depth_mask) return queue_rows<NO_DEPTHS>;
  const bool is_usual = (state.depth_test & ~PASS_EQUAL) == PASS_LESS && state.depth_mask;
  return is_usual ? queue_rows<NEARER_WINS> : queue_rows<ANY_TEST>;
}
