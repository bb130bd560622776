// Sets up a vector of shaded primitives for a tile.
#pragma once

#include "fragment_queue.h"
#include "spans.h"

struct PreparedPieces {
  Shape shape;  // only its box, around all the others
  Shape shapes[SAMPLES];
  QueuedPieces queued;
  Int count;
  int kind;
};

// Tests the fragments of the pieces in some lanes, and queues those that are to be shaded.
using QueuePieces = void (*)(FragmentQueue&, const Source&, PreparedPieces&, unsigned lanes);

// Of a dense mesh's triangles, most cover no sample or are hidden. That is found for a triangle in
// each lane, which costs far less than visiting them one by one.
static Mask small_and_unseen(const Source& source, const Tile& tile, const Piece& piece,
                             const PreparedPieces& own) {
  constexpr int SIDE = 4, ENOUGH = 4;
  const Shading& shading = *source.draw->shading;
  const State& state = *source.state;
  const PixelPlane& plane = shading.targets->depth;
  const Box& box = own.shape.box;
  const Mask small = ~is_empty(box) & (box.right - box.left < SIDE) &
                     (box.top - box.bottom < SIDE) & is_compact(piece.window);
  if (piece.kind != TRIANGLES || __builtin_popcount(lane_bits(small)) < ENOUGH) return Mask{};
  const bool tests = can_foresee(shading, state) && shading.targets->layers == 1 &&
                     plane.sample_count == distinct_samples(state);
  const int first_row = plane.row_step < 0 ? tile.top : tile.bottom;  // in memory
  Mask unseen = small;
  for (int k = 0; k < distinct_samples(state); k++) {
    Int x = box.left, y = box.bottom;
    for (Mask open = unseen; any_lane(open); open &= unseen & (y <= box.top)) {
      const Box& reach = own.shapes[k].box;
      Mask seen = open & covers(own.shapes[k], x, y) & (x >= reach.left) & (x <= reach.right) &
                  (y >= reach.bottom) & (y <= reach.top);
      if (tests && any_lane(seen)) {
        const Int stored =
            (Int)gather_changing(plane.samples[k] + plane_offset(plane, 0, 0, first_row),
                                 ((y - first_row) * (int)plane.row_step + x) & seen);
        seen &=
            compare(state.depth_test, depth_of_sample(state, own.queued.pieces, x, y, k), stored);
      }
      const Mask wraps = x == box.right;
      unseen &= ~seen, x = choose(wraps, box.left, x + 1), y -= wraps;
    }
  }
  return unseen;
}

__attribute__((noinline)) static void prepare_pieces(const Source& source, const Tile& tile,
                                                     Int primitive, Mask active, int number,
                                                     PreparedPieces& out) {
  const State& state = *source.state;
  const int kind = source.draw->kind;
  const Corners corners = fetch_corners(*source.draw, kind, primitive);
  const Piece piece =
      assemble(state, kind, transform_corners(source, kind, corners), active, splat(number));
  out.count = piece.count, out.queued.kind = out.kind = piece.kind, out.queued.serial = 0;
  out.shape.box = intersection(box_for_any_sample(state, piece, splat(number)), box_of(tile));
  for (int k = 0; k < distinct_samples(state); k++)
    out.shapes[k] = sample_shape(state, piece, splat(number), k, box_of(tile));
  out.queued.pieces = make_shaded_piece(source, corners, piece, primitive);
  out.shape.box.right |= small_and_unseen(source, tile, piece, out);
  if (is_styled(*state.effects))
    out.queued.style = make_style(source, corners, piece, make_basis(piece.kind, piece.window));
}
