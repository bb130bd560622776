// The ordered path. One kernel bins; in the other, a block keeps a tile's planes on chip and
// draws its primitives in batches.
#include "lanes.h"

#include "../stages/coverage.h"
#include "../stages/cull.h"
#include "../stages/fragment.h"
#include "bins.h"
#include "gather.h"

// A warp for each packet.
KERNEL ordered_bin(const Pass pass) {
  __shared__ VertexCache caches[WARPS];
  const unsigned packet = pass.begin + warp_in_grid();
  if (packet >= pass.end) return;
  const Located at = locate(pass, packet);
  const Draw& draw = *at.source.draw;
  const unsigned in_copy = packet - at.first_packet;
  if (draw.bounds && out_of_sight(at.source, draw.cluster_bounds, in_copy / CLUSTER_PACKETS))
    return;
  const unsigned primitive = in_copy * PACKET + lane_index();
  const Corners corners =
      fetch_corners_together(draw, draw.kind, primitive, caches[warp_in_block()]);
  bool clipped;
  const Box box =
      box_of_pieces(*at.source.state, draw.kind, transform_corners(at.source, draw.kind, corners),
                    primitive < draw.primitive_count, clipped);
  enter_packet(pass, packet - pass.begin, box, clipped);
  if (int* drawn = HAS_EFFECTS ? at.source.state->effects->drawn_box : nullptr) {
    const int reach[4] = {-box.left, -box.bottom, box.right, box.top};
    UNROLL for (int k = 0; k < 4; k++) {
      const int farthest = warp_max(reach[k]);
      if (lane_index() == 0) atomicMax(drawn + k, farthest);
    }
  }
}

constexpr int BATCH = HAS_OPENGL ? 64 : 128;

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
  int kind, padding[1 + HAS_OPENGL];
#endif
};
static_assert(sizeof(Slot) / 4 % 2 == 1, "bank conflicts");

struct Entry {
  unsigned primitive;  // counted from the start of the pass
  int piece;
};

struct TileMemory {
  Pixel pixels[BLOCK];  // between batches
  Entry entries[BATCH];
  Slot slots[BATCH];
  int warp_totals[WARPS];
};

// A block's pixels: a whole tile, or one part of a crowded tile.
struct Region {
  int column, row, part;  // part is -1 for the whole

  __device__ int x() const { return column * BLOCK_TILE_WIDTH + lane_index(); }
  __device__ int y() const { return row * BLOCK_TILE_HEIGHT + warp_in_block(); }
  __device__ bool has_row() const { return part < 0 || part / PART_COLUMNS == warp_in_block(); }
  __device__ bool has_pixel(const Target& target) const {
    return has_row() && (part < 0 || part % PART_COLUMNS == lane_index() / PART_WIDTH) &&
           x() < target.width && y() < target.height;
  }
};

DEVICE void set_up(const Pass& pass, const Entry& entry, Slot& slot) {
  const unsigned packet = pass.begin + entry.primitive / PACKET;
  const Located at = locate(pass, packet);
  const Draw& draw = *at.source.draw;
  const State& state = *at.source.state;
  const int kind = draw.kind;
  Corners corners =
      fetch_corners(draw, kind, (packet - at.first_packet) * PACKET + entry.primitive % PACKET);
  const Transformed t = transform_corners(at.source, kind, corners);
  // Until the surface takes its place, the slot holds the shaded corners, to spare registers.
  if (!HAS_EFFECTS) slot.shaded = shade_corners(at.source, kind, corners, 1);
  slot.state = draw.state;
  const Piece piece = assemble(state, kind, t, true, entry.piece);
  slot.shape = make_shape(state, piece.kind, piece.window, visible_box(state, piece, entry.piece));
  if (HAS_EFFECTS && is_empty(slot.shape.box)) return;
  const Basis basis = make_basis(piece.kind, piece.window);
  slot.x = basis.x, slot.y = basis.y;
  slot.depth = make_depth(basis, piece.window);
#if HAS_EFFECTS
  slot.shaded = shade_corners(at.source, kind, corners, piece.area);
  slot.style = make_style(at.source, corners, piece, basis), slot.kind = piece.kind;
#endif
  slot.surface = make_surface(basis, piece, reload(slot.shaded), in_perspective(state));
}

DEVICE void draw_fragment(const Pass& pass, const Region& region, const Slot& slot, Pixel& pixel) {
  const State& state = pass.states[slot.state];
  const float dx = to_float(region.x()) - slot.x, dy = to_float(region.y()) - slot.y;
#if HAS_EFFECTS
  const Fragment fragment = {region.x(), region.y(), depth_at(slot.depth, dx, dy), dx, dy, 1};
  draw_fragment_with_effects(state, slot.kind, slot.surface, slot.style, fragment, true, pixel);
#else
  const int depth =
      state.depth_test != PASS_ALWAYS || state.depth_mask ? depth_at(slot.depth, dx, dy) : 0;
  if (!compare(state.depth_test, depth, pixel.depth)) return;
  const Varyings varyings = interpolate(slot.surface, dx, dy, state.perspective);
  write_fragment(state, true, pack_color(state.indexed, varyings), depth, pixel);
#endif
}

// First each thread takes a piece and finds its span in the warp's row. Transposed, those spans
// give each thread the pieces over its own pixel, so small primitives keep all threads busy.
DEVICE void draw_batch(const Pass& pass, const Region& region, TileMemory& memory, int count) {
  __syncthreads();
  if (threadIdx.x < count) set_up(pass, memory.entries[threadIdx.x], memory.slots[threadIdx.x]);
  __syncthreads();
  if (!region.has_row()) return;
  const int left = region.column * BLOCK_TILE_WIDTH;
  const bool mine = region.has_pixel(pass.target);
  Pixel pixel = memory.pixels[threadIdx.x];
  NO_UNROLL for (int first = 0; first < count; first += WARP) {
    unsigned pixels = 0;
    if (first + lane_index() < count) {
      Span span = row_span(memory.slots[first + lane_index()].shape, region.y());
      pixels = bit_range(span.first - left, span.last - left);
    }
    if (!ballot(pixels)) continue;
    for (unsigned pieces = transpose_bits(pixels); pieces && mine; pieces &= pieces - 1) {
      draw_fragment(pass, region, memory.slots[first + lowest_bit(pieces)], pixel);
    }
  }
  memory.pixels[threadIdx.x] = pixel;
}

// The primitives of four consecutive packets that touch a region, and those of them that are
// clipped. A clipped primitive gets an entry for every piece that it could have.
struct Hits {
  unsigned touching[4], clipped[4];

  __device__ int entries() const {
    int count = 0;
    UNROLL for (int i = 0; i < 4; i++) count +=
        __popc(touching[i]) + (MAX_PIECES - 1) * __popc(clipped[i]);
    return count;
  }
};

DEVICE Hits find_hits(const Bins& bins, const Region& region, unsigned packet) {
  Hits hits = {};
  if (packet >= bins.capacity) return hits;
  uint4 found = {~0u, ~0u, ~0u, ~0u};
  auto keep = [&](unsigned line) {
    if (!(found.x | found.y | found.z | found.w)) return;
    uint4 words = __ldg((const uint4*)(bins.words(line) + packet));
    found = {found.x & words.x, found.y & words.y, found.z & words.z, found.w & words.w};
  };
  keep(region.column), keep(bins.row_line(region.row));
  if (region.part >= 0) {
    keep(bins.extra_line(region.part % PART_COLUMNS));
    keep(bins.extra_line(PART_COLUMNS + region.part / PART_COLUMNS));
  }
  const uint4 touching = found;
  keep(bins.extra_line(EXTRA_LINES - 1));
  return {{touching.x, touching.y, touching.z, touching.w}, {found.x, found.y, found.z, found.w}};
}

// Writes this thread's entries from `position` on, leaving out those outside the batch.
DEVICE void write_entries(const Hits& hits, unsigned packet, int position, Entry* entries) {
  UNROLL for (int i = 0; i < 4; i++) {
    for (unsigned bits = hits.touching[i]; bits && position < BATCH; bits &= bits - 1) {
      int bit = lowest_bit(bits), pieces = hits.clipped[i] >> bit & 1 ? MAX_PIECES : 1;
      NO_UNROLL for (int piece = 0; piece < pieces; piece++, position++) {
        if ((unsigned)position < BATCH) entries[position] = {(packet + i) * PACKET + bit, piece};
      }
    }
  }
}

// The sum of `value` over the threads before this one, and over the whole block.
DEVICE int block_sum(int value, int* warp_totals, int& total) {
  int inclusive = inclusive_sum(value);
  __syncthreads();
  if (lane_index() == WARP - 1) warp_totals[warp_in_block()] = inclusive;
  __syncthreads();
  int before = inclusive - value;
  total = 0;
  UNROLL for (int warp = 0; warp < WARPS; warp++) {
    total += warp_totals[warp];
    if (warp < warp_in_block()) before += warp_totals[warp];
  }
  return before;
}

// The first blocks take the parts of crowded tiles; the rest take a tile each, unless it is
// crowded.
DEVICE bool find_region(const Bins& bins, Region& region) {
  const Crowding& crowding = *bins.crowding;
  int tile = blockIdx.x - MAX_CROWDED * TILE_PARTS;
  region.part = -1;
  if (tile < 0) {
    if (blockIdx.x / TILE_PARTS >= crowding.count) return false;
    tile = crowding.tiles[blockIdx.x / TILE_PARTS], region.part = blockIdx.x % TILE_PARTS;
  } else if (ballot(lane_index() < crowding.count && crowding.tiles[lane_index()] == tile)) {
    return false;
  }
  region.column = tile % bins.columns, region.row = tile / bins.columns;
  return true;
}

template <class Move>
DEVICE void move_pixel(const Target& target, const Region& region, Pixel& pixel, Move move) {
  if (!region.has_pixel(target)) return;
  long long offset = pixel_offset(target, 0, region.x(), region.y());
  move(target.color[0][offset], pixel.color[0]);
  if (target.color[1]) move(target.color[1][offset], pixel.color[1]);
  if (target.depth) move(target.depth[offset], pixel.depth);
  if (HAS_EFFECTS && target.stencil) move(target.stencil[offset], pixel.stencil);
}

KERNEL ordered_tiles(const Pass pass) {
  static_assert(CHUNK == 4 * BLOCK, "a thread looks at four packets");
  __shared__ TileMemory memory;
  const Bins bins(pass);
  Region region;
  if (!find_region(bins, region)) return;

  const unsigned chunks = divide_up(bins.capacity, CHUNK);
  Pixel& pixel = memory.pixels[threadIdx.x];
  bool loaded = false;
  int filled = 0;  // entries in the batch
  int taken = 0;   // of the current chunk's entries, by earlier batches
  NO_UNROLL for (unsigned chunk = 0; chunk < chunks || filled;) {
    if (chunk < chunks) {
      int total = 0;
      if (bins.flags(region.column)[chunk] & bins.flags(bins.row_line(region.row))[chunk]) {
        const unsigned packet = chunk * CHUNK + 4 * threadIdx.x;
        const Hits hits = find_hits(bins, region, packet);
        const int count = hits.entries(), before = block_sum(count, memory.warp_totals, total);
        if (before + count > taken)
          write_entries(hits, packet, filled + before - taken, memory.entries);
      }
      const int added = min(total - taken, BATCH - filled);
      filled += added, taken += added;
      if (taken == total) chunk++, taken = 0;
      if (filled < BATCH) continue;
    }
    if (!loaded)
      move_pixel(pass.target, region, pixel, [](unsigned& plane, unsigned& own) { own = plane; });
    loaded = true;
    draw_batch(pass, region, memory, filled);
    filled = 0;
  }
  if (loaded)
    move_pixel(pass.target, region, pixel, [](unsigned& plane, unsigned& own) { plane = own; });
}
