// Tests the fragments of shaded pieces under any state, and queues those that pass.
#pragma once

#include "prepared_pieces.h"

template <int COUNT>
static void queue_piece(FragmentQueue& queue, const Source& source, PreparedPieces& prepared,
                        int i) {
  const Shading& shading = *source.draw->shading;
  const Effects& effects = *source.state->effects;
  const ShadedPiece& pieces = prepared.queued.pieces;
  ShadedPiece piece;
  piece.x = pick(pieces.x, i), piece.y = pick(pieces.y, i), piece.depth = pick(pieces.depth, i);
  piece.layer = pick(pieces.layer, i), piece.is_back = pick(pieces.is_back, i);
  const bool has_style = is_styled(effects) || effects.patterned,
             has_work = shading.merging->tests_late || shading.targets->color_count;
  const int allowed = shading.merging->sample_mask;
  for (int y = prepared.shape.box.bottom[i]; y <= prepared.shape.box.top[i]; y += LANES) {
    Span spans[COUNT], all = {splat(1 << 20), splat(-1)};
    UNROLL for (int k = 0; k < COUNT; k++) {
      const Span span = spans[k] = row_span(pick(prepared.shapes[k], i), y + lane_numbers());
      all.first = choose(span.first <= span.last, lesser(all.first, span.first), all.first);
      all.last = choose(span.first <= span.last, greater(all.last, span.last), all.last);
    }
    for (unsigned rows = lane_bits(all.first <= all.last); rows; rows &= rows - 1) {
      const int row = lowest_bit(rows);
      for (int x = all.first[row]; x <= all.last[row]; x += LANES) {
        const Pixels pixels = {shading, *source.state, piece, x, y + row};
        const Int column = x + lane_numbers();
        Int coverage = {};
        UNROLL for (int k = 0; k < COUNT; k++) coverage |= (column >= spans[k].first[row]) &
                                                           (column <= spans[k].last[row]) &
                                                           (COUNT > 1 ? allowed & 1 << k : allowed);
        if (has_style)
          coverage &=
              passes_style(effects, prepared.kind, pick(prepared.queued.style, i), column,
                           splat(pixels.y), to_float(column) - piece.x, (float)pixels.y - piece.y);
        coverage = shading.merging->tests_late ? foresee_tests(pixels, coverage)
                                               : pass_tests(pixels, coverage, nullptr);
        if (!has_work || !any_lane(coverage != 0)) continue;
        const unsigned number = queue.prepare(prepared.queued, 1) + i;
        FragmentRun& run = *queue.end() =
            FragmentRun::of_one_sample(x, pixels.y, number, lane_bits(coverage != 0));
        run.set_samples(coverage, shading.targets->samples);
        queue.extend(prepared.queued, &run + 1, true);
      }
    }
  }
}

template <int COUNT>
static void queue_pieces(FragmentQueue& queue, const Source& source, PreparedPieces& prepared,
                         unsigned lanes) {
  for (; lanes; lanes &= lanes - 1) queue_piece<COUNT>(queue, source, prepared, lowest_bit(lanes));
}
