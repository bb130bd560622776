// The tables that say which primitives touch each tile.
//
// A packet has one word for each column of tiles and one for each row, with a bit for every
// primitive whose box reaches that column or row. A tile's primitives are its column's word AND
// its row's. So the lists are in submission order with no sorting, and the host knows their size
// without asking the device.
#pragma once

#include "../stages/setup.h"
#include "warp.h"

constexpr int PART_WIDTH = 4, PART_COLUMNS = BLOCK_TILE_WIDTH / PART_WIDTH;
static_assert(PART_COLUMNS * BLOCK_TILE_HEIGHT == TILE_PARTS, "parts are one row high");
static_assert(PART_COLUMNS + BLOCK_TILE_HEIGHT + 1 == EXTRA_LINES, "the host sizes the tables");

struct Crowding {
  unsigned count;
  unsigned tiles[MAX_CROWDED];
  unsigned load[LOAD_COUNTERS];  // tiles may share one: at worst, a tile is split needlessly
};
static_assert(sizeof(Crowding) <= 4 * ORDERED_HEADER, "the host sizes the tables");

// A "line" is a column or a row. Pass::capacity counts packets, and is a multiple of 4. The host
// zeroes all of this before each pass.
struct Bins {
  Crowding* crowding;
  unsigned* table;
  unsigned columns, rows, capacity;

  __device__ explicit Bins(const Pass& pass)
      : crowding((Crowding*)pass.scratch),
        table(pass.scratch + ORDERED_HEADER),
        columns(divide_up(pass.target.width, BLOCK_TILE_WIDTH)),
        rows(divide_up(pass.target.height, BLOCK_TILE_HEIGHT)),
        capacity(pass.capacity) {}

  __device__ unsigned row_line(unsigned row) const { return columns + row; }
  __device__ unsigned extra_line(unsigned i) const { return columns + rows + i; }
  __device__ unsigned* words(unsigned line) const {
    return table + (unsigned long long)line * capacity;
  }

  // Nonzero for each chunk in which the line has any primitive.
  __device__ unsigned* flags(unsigned line) const {
    return words(extra_line(EXTRA_LINES)) + line * divide_up(capacity, CHUNK);
  }
};

// Enters a packet in the lines `first` to `last` of each thread's primitive.
DEVICE void enter_lines(const Bins& bins, unsigned packet, unsigned line_zero, int first,
                        int last) {
  const int highest = warp_max(last);
  for (int base = warp_min(first); base <= highest; base += WARP) {
    unsigned word = transpose_bits(bit_range(first - base, last - base));
    if (word) {
      unsigned line = line_zero + base + lane_index();
      bins.words(line)[packet] = word;
      bins.flags(line)[packet / CHUNK] = 1;
    }
  }
}

// Bits `first` to `last` of a byte, wrapping around.
DEVICE unsigned wrapped_range(int first, int last) {
  unsigned bits = bit_range(first % 8, first % 8 + last - first);
  return (bits | bits >> 8) & 255;
}

// Lets one small primitive vote for its tile with the weight of its packet.
DEVICE void watch_crowding(const Pass& pass, const Bins& bins, const Box& box) {
  unsigned small = ballot(!is_empty(box) && box.right - box.left < 16 && box.top - box.bottom < 8);
  if (lane_index() != lowest_bit(small)) return;
  unsigned tile = box.bottom / BLOCK_TILE_HEIGHT * bins.columns + box.left / BLOCK_TILE_WIDTH;
  // No more than MAX_CROWDED counters can pass this share of the whole.
  unsigned limit = max(2048u, (pass.end - pass.begin) * (PACKET / MAX_CROWDED));
  unsigned before = atomicAdd(&bins.crowding->load[tile % LOAD_COUNTERS], __popc(small));
  if (before <= limit && before + __popc(small) > limit) {
    bins.crowding->tiles[atomicAdd(&bins.crowding->count, 1)] = tile;
  }
}

DEVICE void enter_packet(const Pass& pass, unsigned packet, const Box& box, bool clipped) {
  const Bins bins(pass);
  const bool drawn = !is_empty(box);
  if (!ballot(drawn)) return;
  enter_lines(bins, packet, 0, box.left / BLOCK_TILE_WIDTH,
              drawn ? box.right / BLOCK_TILE_WIDTH : -1);
  enter_lines(bins, packet, bins.row_line(0), box.bottom / BLOCK_TILE_HEIGHT,
              drawn ? box.top / BLOCK_TILE_HEIGHT : -1);
  unsigned extra = wrapped_range(box.left / PART_WIDTH, box.right / PART_WIDTH) |
                   wrapped_range(box.bottom, box.top) << PART_COLUMNS |
                   clipped << (EXTRA_LINES - 1);
  unsigned word = transpose_bits(drawn ? extra : 0);
  if (word) bins.words(bins.extra_line(lane_index()))[packet] = word;
  watch_crowding(pass, bins, box);
}
