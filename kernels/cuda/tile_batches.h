// How a block finds its tile's pieces, in order and in batches, and gives each pixel its own.
#pragma once

#include "../stages/pixel_ops.h"
#include "../stages/unit_surface.h"
#include "bins.h"

// Pieces that are set up at once, as shared memory has room.
#ifdef ALL_SAMPLES
constexpr int BATCH = 64;
#else
constexpr int BATCH = HAS_SHADERS ? 64 : 128;
#endif

// With texture units, a batch is half as long. Their varyings take the other half of the slots.
DEVICE int batch_length(const Pass& pass) {
  return HAS_UNITS && pass.has_units ? BATCH / 2 : BATCH;
}

template <class Slot>
DEVICE UnitSurface& units_of(const Slot& slot) {
  static_assert(sizeof(UnitSurface) <= sizeof(Slot), "they fit");
  return *(UnitSurface*)(&slot + BATCH / 2);
}

struct Entry {
  unsigned place;  // in the bin's list, or without one in the pass
  int piece;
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

// Between the planes and a thread's own copy of its pixel.
template <class Move>
DEVICE void move_pixel(const Target& target, const Region& region, Pixel& pixel, Move move) {
  if (!region.has_pixel(target)) return;
  long long offset = pixel_offset(target, 0, region.x(), region.y());
  if (target.color[0]) move(target.color[0][offset], pixel.color[0]);
  if (target.color[1]) move(target.color[1][offset], pixel.color[1]);
  if (target.depth) move(target.depth[offset], pixel.depth);
  if (HAS_EFFECTS && target.stencil) move(target.stencil[offset], pixel.stencil);
}

struct TileWalk {
  Entry entries[BATCH];
  int warp_totals[WARPS];
  Region region;
  unsigned first_page, length;  // of the bin's list
};

// The copy that an entry belongs to, and its primitive there.
DEVICE Located locate_entry(const Pass& pass, unsigned first_page, const Entry& entry,
                            unsigned& primitive) {
  primitive = first_page == List::NO_ROOM ? entry.place
                                          : Bins(pass)
                                                .pages()[first_page + entry.place / PAGE_ENTRIES]
                                                .primitives[entry.place % PAGE_ENTRIES];
  const unsigned packet = pass.begin + primitive / PACKET;
  const Located at = locate(pass, packet);
  primitive = (packet - at.first_packet) * PACKET + primitive % PACKET;
  return at;
}

// First each thread takes a piece and finds its span in the warp's row. Transposed, those spans
// give each thread the pieces over its own pixel, so small primitives keep all threads busy.
template <class FindSpan, class Visit>
DEVICE void for_own_pieces(const Pass& pass, const Region& region, int count, FindSpan find_span,
                           Visit visit) {
  const int left = region.column * BLOCK_TILE_WIDTH;
  const bool mine = region.has_pixel(pass.target);
  NO_UNROLL for (int first = 0; first < count; first += WARP) {
    unsigned pixels = 0;
    if (first + lane_index() < count) {
      const Span span = find_span(first + lane_index());
      pixels = bit_range(span.first - left, span.last - left);
    }
    if (!ballot(pixels)) continue;
    for (unsigned pieces = transpose_bits(pixels); pieces && mine; pieces &= pieces - 1)
      visit(first + lowest_bit(pieces));
  }
}

// Of 128 primitives, those that touch a region, and those of them that are clipped. A clipped
// primitive gets an entry for every piece that it could have.
struct Hits {
  uint4 touching, clipped;

  MEMBER int entries() const { return bit_count(touching) + (MAX_PIECES - 1) * bit_count(clipped); }
};

DEVICE Hits hits_in_page(const Page& page, const Region& region) {
  uint4 found = {~0u, ~0u, ~0u, ~0u};
  auto keep = [&](unsigned line) {
    const uint4 words = __ldg((const uint4*)page.words[line]);
    found = {found.x & words.x, found.y & words.y, found.z & words.z, found.w & words.w};
  };
  keep(COLUMN_LINES + region.column % BIN_COLUMNS), keep(ROW_LINES + region.row % BIN_ROWS);
  if (region.part >= 0) {
    keep(PART_COLUMN_LINES + region.part % PART_COLUMNS);
    keep(PART_ROW_LINES + region.part / PART_COLUMNS);
  }
  const uint4 touching = found;
  keep(CLIPPED_LINE);
  return {touching, found};
}

// For a bin that has no list.
DEVICE Hits hits_in_packets(const Bins& bins, const Region& region, unsigned packet) {
  const unsigned column = region.column / BIN_COLUMNS, row = region.row / BIN_ROWS;
  unsigned wanted =
      1 << (COLUMN_LINES + region.column % BIN_COLUMNS) | 1 << (ROW_LINES + region.row % BIN_ROWS);
  if (region.part >= 0) {
    wanted |= 1 << (PART_COLUMN_LINES + region.part % PART_COLUMNS) |
              1 << (PART_ROW_LINES + region.part / PART_COLUMNS);
  }
  Hits hits = {bins.touching(column, row, packet), {}};
  auto sift = [&](unsigned& touching, unsigned& clipped, int i) {
    for (unsigned bits = touching; bits; bits &= bits - 1) {
      const unsigned lines =
          lines_reached(bins.boxes()[(packet + i) * PACKET + lowest_bit(bits)], column, row);
      if (wanted & ~lines) touching ^= bits & -bits;
      if (lines >> CLIPPED_LINE) clipped |= bits & -bits & touching;
    }
  };
  sift(hits.touching.x, hits.clipped.x, 0), sift(hits.touching.y, hits.clipped.y, 1);
  sift(hits.touching.z, hits.clipped.z, 2), sift(hits.touching.w, hits.clipped.w, 3);
  return hits;
}

// Writes this thread's entries from `position` on, leaving out those outside the batch.
DEVICE void write_entries(const Hits& hits, unsigned first, int position, Entry* entries) {
  const uint4& clipped = hits.clipped;
  const bool any_clipped = clipped.x | clipped.y | clipped.z | clipped.w;
  for_bits(hits.touching, [&](int bit) {
    auto write = [&](int piece) {
      if ((unsigned)position < BATCH) entries[position] = {first + bit, piece};
      position++;
    };
    write(0);
    if (!any_clipped) return;
    const unsigned word = bit < 32   ? clipped.x
                          : bit < 64 ? clipped.y
                          : bit < 96 ? clipped.z
                                     : clipped.w;
    NO_UNROLL for (int piece = 1; word >> bit % 32 & 1 && piece < MAX_PIECES; piece++) write(piece);
  });
}

// The first blocks take the parts of crowded tiles; the rest take a tile each, unless it is
// crowded.
DEVICE bool find_region(const Pass& pass, Region& region) {
  const Header& header = Bins(pass).header();
  const unsigned block = blockIdx.x + (HAS_SHADERS ? pass.round : 0);
  int tile = block - MAX_CROWDED * TILE_PARTS;
  region.part = -1;
  if (tile < 0) {
    if (block / TILE_PARTS >= header.crowded_count) return false;
    tile = header.crowded[block / TILE_PARTS], region.part = block % TILE_PARTS;
  } else if (ballot(lane_index() < header.crowded_count && header.crowded[lane_index()] == tile)) {
    return false;
  }
  region.column = tile % tile_columns(pass.target), region.row = tile / tile_columns(pass.target);
  return true;
}

DEVICE List list_of(const Pass& pass, const Region& region) {
  const Bins bins(pass);
  return bins.lists()[region.row / BIN_ROWS * bins.columns + region.column / BIN_COLUMNS];
}

// In a step, each thread looks at a page of the list, or without a list at four packets.
// `draw(count, is_first)` takes each batch. Returns whether there was any.
template <class Draw>
DEVICE bool walk_tile(const Pass& pass, TileWalk& memory, Draw draw) {
  static_assert(PAGE_ENTRIES == 4 * PACKET, "either way, a thread looks at four words");
  Region found;
  if (!find_region(pass, found)) return false;
  const List list = list_of(pass, found);
  if (!list.pages) return false;
  // In shared memory, these take no registers while primitives are set up.
  const Region& region = memory.region;
  const unsigned& length = memory.length;
  if (threadIdx.x == 0) {
    memory.region = found, memory.first_page = list.first_page;
    memory.length = list.first_page == List::NO_ROOM ? pass.capacity / 4 : list.pages;
  }
  __syncthreads();

  const int room = batch_length(pass);
  bool loaded = false;
  int filled = 0;  // entries in the batch
  int taken = 0;   // of the current step's entries, by earlier batches
  NO_UNROLL for (unsigned first = 0; first < length || filled;) {
    if (first < length) {
      const Bins bins(pass);
      const unsigned mine = first + threadIdx.x;
      const Hits hits = mine >= length ? Hits()
                        : memory.first_page == List::NO_ROOM
                            ? hits_in_packets(bins, region, 4 * mine)
                            : hits_in_page(bins.pages()[memory.first_page + mine], region);
      int total;
      const int count = hits.entries(), before = block_sum(count, memory.warp_totals, total);
      if (count && before + count > taken && filled + before - taken < room)
        write_entries(hits, mine * PAGE_ENTRIES, filled + before - taken, memory.entries);
      const int added = min(total - taken, room - filled);
      filled += added, taken += added;
      if (taken == total) first += BLOCK, taken = 0;
      if (filled < room) continue;
    }
    draw(filled, !loaded);
    loaded = true, filled = 0;
  }
  return loaded;
}
