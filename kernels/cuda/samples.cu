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
#define SAMPLES_KERNEL extern "C" __global__ __launch_bounds__(BLOCK, LEAST_BLOCKS < 2 ? 1 : 2) void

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
  short kind, only_colors;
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
  slot.only_colors = HAS_EFFECTS && only_colors(*state.effects) && !state.indexed;
  slot.depth = make_depth(state, basis, piece.window);
  slot.surface = shade_piece(source, kind, corners, piece, basis, units_of(slot));
}

// `covered` has a bit for each sample.
DEVICE void draw_fragment(const Samples& samples, TileMemory& memory, const Slot& slot,
                          unsigned covered) {
  const int x = memory.region.x(), y = memory.region.y();
  auto state_of = [&](int k) -> const State& { return samples.passes[k].states[slot.state]; };
  auto pixel_of = [&](int k) -> Pixel& { return memory.pixels[k][threadIdx.x]; };
  const State& state = state_of(0);
  const float dx = to_float(x) - slot.x + state.shift[0],
              dy = to_float(y) - slot.y + state.shift[1];
  auto depth_of = [&](int k) {
    return depth_at(slot.depth, dx - state_of(k).shift[0], dy - state_of(k).shift[1]);
  };
  // Most states have nothing but the z-test, and the same way of writing for all the samples.
  const bool is_usual = !HAS_EFFECTS || slot.only_colors;
  int depths[SAMPLES];
  UNROLL for (int k = 0; k < SAMPLES; k++) {
    depths[k] = depth_of(k);
    if (is_usual && !compare(state.depth_test, depths[k], pixel_of(k).depth)) covered &= ~(1 << k);
  }
  if (!covered) return;
#if HAS_EFFECTS
  const unsigned color =
      fragment_color(state, slot.surface, units_of(slot), {x, y, depths[0], dx, dy, 1});
  NO_UNROLL for (; !is_usual && covered; covered &= covered - 1) {
    const int k = lowest_bit(covered);
    Fragment own = {x, y, depth_of(k), dx, dy, 1};
    if (admit_fragment(state_of(k), slot.kind, Style(), own, true, pixel_of(k).depth))
      finish_fragment(state_of(k), slot.kind, color, own.depth, 1, true, pixel_of(k));
  }
#else
  const unsigned color =
      pack_color(state.indexed, interpolate(slot.surface, dx, dy, state.perspective));
#endif
  if (state.operation == OP_COPY && !state.color_mask[1]) {
    const unsigned color_mask = state.color_mask[0], depth_mask = state.depth_mask;
    UNROLL for (int k = 0; k < SAMPLES; k++) {
      if (!(covered >> k & 1)) continue;
      Pixel& pixel = pixel_of(k);
      pixel.color[0] = write_masked(pixel.color[0], color, color_mask);
      pixel.depth = write_masked(pixel.depth, depths[k], depth_mask);
    }
    return;
  }
  NO_UNROLL for (; covered; covered &= covered - 1) {
    const int k = lowest_bit(covered);
    write_fragment(state, true, color, depth_of(k), pixel_of(k));
  }
}

// As `for_own_pieces`, with a span for each sample.
DEVICE void draw_row(const Samples& samples, TileMemory& memory, int count) {
  const Region& region = memory.region;
  const int left = region.column * BLOCK_TILE_WIDTH;
  const bool mine = region.has_pixel(samples.passes[0].target);
  NO_UNROLL for (int first = 0; first < count; first += WARP) {
    unsigned bits[SAMPLES] = {}, any = 0;
    UNROLL for (int k = 0; k < SAMPLES; k++) {
      if (first + lane_index() >= count) break;
      const Span span = row_span(memory.slots[first + lane_index()].shapes[k], region.y());
      any |= bits[k] = bit_range(span.first - left, span.last - left);
    }
    if (!ballot(any)) continue;
    unsigned pieces = 0;
    UNROLL for (int k = 0; k < SAMPLES; k++) pieces |= bits[k] = transpose_bits(bits[k]);
    for (; pieces && mine; pieces &= pieces - 1) {
      const int i = lowest_bit(pieces);
      unsigned covered = 0;
      UNROLL for (int k = 0; k < SAMPLES; k++) covered |= (bits[k] >> i & 1) << k;
      draw_fragment(samples, memory, memory.slots[first + i], covered);
    }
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
  const bool has_drawn = walk_tile(pass, memory, [&](int count, bool is_first) {
    if (is_first) move_pixels([](unsigned& plane, unsigned& own) { own = plane; });
    __syncthreads();
    if (threadIdx.x < count)
      set_up(samples, memory.first_page, memory.entries[threadIdx.x], memory.slots[threadIdx.x]);
    __syncthreads();
    if (region.has_row()) draw_row(samples, memory, count);
  });
  if (has_drawn) move_pixels([](unsigned& plane, unsigned& own) { plane = own; });
}
