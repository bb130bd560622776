// The ordered path. One kernel bins, and then lists.cu lists each bin's primitives. In the last
// kernel, a block keeps a tile's planes on chip and draws its primitives in batches.
#define ORDERED_PATH
#include "lanes.h"

#include "../stages/coverage.h"
#include "../stages/fragment.h"
#include "bin_packets.h"
#include "tile_batches.h"

KERNEL ordered_bin(const Pass pass) { bin_packet(pass); }

// A piece that is set up. Its odd number of words spreads a warp's reads over all memory banks.
struct Slot {
  Shape shape;
  float x, y;
  Depth depth;
  union {
    Surface surface;
    Shaded shaded;
  };
  unsigned state;
#if HAS_EFFECTS
  Style style;
  short kind, only_colors;
#endif
};
static_assert(sizeof(Slot) / 4 % 2 == 1, "bank conflicts");

struct TileMemory : TileWalk {
  Pixel pixels[BLOCK];  // between batches
  Slot slots[BATCH];
};

DEVICE void set_up(const Pass& pass, unsigned first_page, const Entry& entry, Slot& slot) {
  unsigned primitive;
  const Located at = locate_entry(pass, first_page, entry, primitive);
  const Draw& draw = *at.source.draw;
  const State& state = *at.source.state;
  const int kind = draw.kind;
  Corners corners = fetch_corners(draw, kind, primitive);
  const Transformed t = transform_corners(at.source, kind, corners);
  // Until the surface takes its place, the slot holds the shaded corners, to spare registers.
  if (!HAS_EFFECTS) slot.shaded = shade_corners(at.source, kind, corners, 1, units_of(slot));
  slot.state = draw.state;
  const Piece piece = assemble(state, kind, t, true, entry.piece);
  slot.shape = make_shape(state, piece.kind, piece.window, visible_box(state, piece, entry.piece));
  if (HAS_EFFECTS && is_empty(slot.shape.box)) return;
  const Basis basis = make_basis(piece.kind, piece.window);
  slot.x = basis.x, slot.y = basis.y;
  slot.depth = make_depth(state, basis, piece.window);
#if HAS_EFFECTS
  slot.shaded = shade_corners(at.source, kind, corners, piece.area, units_of(slot));
  slot.style = make_style(at.source, corners, piece, basis), slot.kind = piece.kind;
  slot.only_colors = only_colors(*state.effects) && !state.indexed;
#endif
  slot.surface = make_surface(basis, piece, reload(slot.shaded), in_perspective(state));
  make_unit_planes(state, kind, basis, piece, units_of(slot));
}

DEVICE void draw_fragment(const Pass& pass, const Region& region, const Slot& slot, Pixel& pixel) {
  const State& state = pass.states[slot.state];
  const float dx = to_float(region.x()) - slot.x, dy = to_float(region.y()) - slot.y;
#if HAS_EFFECTS
  Fragment fragment = {region.x(), region.y(), depth_at(slot.depth, dx, dy), dx, dy, 1};
  const bool is_usual = slot.only_colors;
  if (is_usual ? !compare(state.depth_test, fragment.depth, pixel.depth)
               : !admit_fragment(state, slot.kind, slot.style, fragment, true, pixel.depth))
    return;
  fragment.dx += state.shift[0], fragment.dy += state.shift[1];
  const unsigned color = fragment_color(state, slot.surface, units_of(slot), fragment);
  is_usual
      ? write_fragment(state, true, color, fragment.depth, pixel)
      : finish_fragment(state, slot.kind, color, fragment.depth, fragment.coverage, true, pixel);
#else
  const int depth =
      state.depth_test != PASS_ALWAYS || state.depth_mask ? depth_at(slot.depth, dx, dy) : 0;
  if (!compare(state.depth_test, depth, pixel.depth)) return;
  const Varyings varyings =
      interpolate(slot.surface, dx + state.shift[0], dy + state.shift[1], state.perspective);
  write_fragment(state, true, pack_color(state.indexed, varyings), depth, pixel);
#endif
}

DEVICE void draw_batch(const Pass& pass, const Region& region, TileMemory& memory, int count) {
  __syncthreads();
  if (threadIdx.x < count)
    set_up(pass, memory.first_page, memory.entries[threadIdx.x], memory.slots[threadIdx.x]);
  __syncthreads();
  if (!region.has_row()) return;
  Pixel pixel = memory.pixels[threadIdx.x];
  for_own_pieces(
      pass, region, count, [&](int k) { return row_span(memory.slots[k].shape, region.y()); },
      [&](int k) { draw_fragment(pass, region, memory.slots[k], pixel); });
  memory.pixels[threadIdx.x] = pixel;
}

KERNEL ordered_tiles(const Pass pass) {
  __shared__ TileMemory memory;
  const Region& region = memory.region;
  Pixel& pixel = memory.pixels[threadIdx.x];
  const bool has_drawn = walk_tile(pass, memory, [&](int count, bool is_first) {
    if (is_first)
      move_pixel(pass.target, region, pixel, [](unsigned& plane, unsigned& own) { own = plane; });
    draw_batch(pass, region, memory, count);
  });
  if (has_drawn)
    move_pixel(pass.target, region, pixel, [](unsigned& plane, unsigned& own) { plane = own; });
}
