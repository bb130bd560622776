// The ordered path for multisampled planes. A piece is set up once for all the samples, and shaded
// once for each pixel. The bytes are those of drawing into each sample in turn, which the host
// still does for styled primitives and for a partial coverage.
#define ORDERED_PATH
#define ALL_SAMPLES
#include "lanes.h"

#include "../stages/coverage.h"
#include "../stages/fragment.h"
#include "../stages/samples.h"
#include "bin_packets.h"
#include "tile_batches.h"

// Shared memory has room for two blocks.
#define SAMPLES_KERNEL extern "C" __global__ __launch_bounds__(BLOCK, HAS_EFFECTS ? 1 : 2) void

SAMPLES_KERNEL samples_bin(const __grid_constant__ Samples samples) {
  bin_packet(samples.passes[0], [&](const Source& source, const Transformed& t, bool active,
                                    bool& clipped) {
    return SampleStates(samples, *source.draw).box_of(source.draw->kind, t, active, clipped);
  });
}

// Its planes are the first sample's.
struct SetUp {
  Shape shapes[SAMPLES];
  float x, y;
  Depth depth;
  Surface surface;
  unsigned state;
  int kind;
};

struct Slot : SetUp {
  int padding[1 + sizeof(SetUp) / 4 % 2];  // an odd number of words avoids bank conflicts
};

struct TileMemory : TileWalk {
  Pixel pixels[SAMPLES][BLOCK];
  Slot slots[BATCH];
};

DEVICE void set_up(const Samples& samples, unsigned first_page, const Entry& entry, Slot& slot) {
  unsigned primitive;
  const Source source = locate_entry(samples.passes[0], first_page, entry, primitive).source;
  const State& state = *source.state;
  const int kind = source.draw->kind;
  const Corners corners = fetch_corners(*source.draw, kind, primitive);
  const Piece piece =
      assemble(state, kind, transform_corners(source, kind, corners), true, entry.piece);
  const SampleStates states(samples, *source.draw);
  bool shows = false;
  UNROLL for (int k = 0; k < SAMPLES; k++) {
    const Piece own = states.piece_for(k, piece);
    const Box box = visible_box(*states.of[k], own, entry.piece);
    slot.shapes[k] = make_shape(*states.of[k], own.kind, own.window, box);
    shows |= !is_empty(box);
  }
  if (!shows) return;
  const Basis basis = make_basis(piece.kind, piece.window);
  slot.x = basis.x, slot.y = basis.y, slot.state = source.draw->state, slot.kind = piece.kind;
  slot.depth = make_depth(state, basis, piece.window);
  slot.surface = make_surface(basis, piece, shade_corners(source, kind, corners, piece.area),
                              in_perspective(state));
}

DEVICE void draw_fragment(const Samples& samples, TileMemory& memory, const Slot& slot) {
  const int x = memory.region.x(), y = memory.region.y();
  const State& first = samples.passes[0].states[slot.state];
  const float dx = to_float(x) - slot.x, dy = to_float(y) - slot.y;
  unsigned color = 0;
  bool is_shaded = false;
  NO_UNROLL for (int k = 0; k < SAMPLES; k++) {
    const Span span = row_span(slot.shapes[k], y);
    if (x < span.first || x > span.last) continue;
    const State& state = samples.passes[k].states[slot.state];
    Pixel& pixel = memory.pixels[k][threadIdx.x];
    const int depth = depth_at(slot.depth, dx + (first.shift[0] - state.shift[0]),
                               dy + (first.shift[1] - state.shift[1]));
    Fragment fragment = {x, y, depth, dx + first.shift[0], dy + first.shift[1], 1};
#if HAS_EFFECTS
    if (!admit_fragment(state, slot.kind, Style(), fragment, true, pixel.depth)) continue;
    if (!is_shaded) color = fragment_color(first, slot.surface, fragment);
    finish_fragment(state, slot.kind, color, fragment.depth, 1, true, pixel);
#else
    if (!compare(state.depth_test, depth, pixel.depth)) continue;
    if (!is_shaded)
      color = pack_color(first.indexed,
                         interpolate(slot.surface, fragment.dx, fragment.dy, first.perspective));
    write_fragment(state, true, color, depth, pixel);
#endif
    is_shaded = true;
  }
}

SAMPLES_KERNEL samples_tiles(const __grid_constant__ Samples samples) {
  __shared__ TileMemory memory;
  const Pass& pass = samples.passes[0];
  const Region& region = memory.region;
  auto move_pixels = [&](auto move) {
    UNROLL for (int k = 0; k < SAMPLES; k++)
        move_pixel(samples.passes[k].target, region, memory.pixels[k][threadIdx.x], move);
  };
  auto find_span = [&](int number) {
    Span all = {1 << 20, -1};
    NO_UNROLL for (const Shape& shape : memory.slots[number].shapes) {
      const Span span = row_span(shape, region.y());
      if (span.first <= span.last) all = {min(all.first, span.first), max(all.last, span.last)};
    }
    return all;
  };
  const bool has_drawn = walk_tile(pass, memory, [&](int count, bool is_first) {
    if (is_first) move_pixels([](unsigned& plane, unsigned& own) { own = plane; });
    __syncthreads();
    if (threadIdx.x < count)
      set_up(samples, memory.first_page, memory.entries[threadIdx.x], memory.slots[threadIdx.x]);
    __syncthreads();
    if (region.has_row())
      for_own_pieces(pass, region, count, find_span,
                     [&](int k) { draw_fragment(samples, memory, memory.slots[k]); });
  });
  if (has_drawn) move_pixels([](unsigned& plane, unsigned& own) { plane = own; });
}
