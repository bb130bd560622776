// The tables that say which primitives touch each tile, in two levels.
//
// The screen is cut into bins. A packet has one word for each column of bins and one for each row,
// with a bit for every primitive whose box reaches that column or row. A bin's primitives are its
// column's word AND its row's, so they are in order with no sorting, and the host knows the table's
// size without asking the device.
//
// Each bin then lists its primitives in pages, which have such words for the bin's own columns and
// rows of tiles. So a tile looks only through what is near it. If the pages run out, which takes
// large primitives, a bin's tiles go through the first table and test each box themselves.
#pragma once

#include "../stages/setup.h"
#include "warp.h"

constexpr int BIN_COLUMNS = BIN_WIDTH / BLOCK_TILE_WIDTH, BIN_ROWS = BIN_HEIGHT / BLOCK_TILE_HEIGHT;
constexpr int PART_WIDTH = 4, PART_COLUMNS = BLOCK_TILE_WIDTH / PART_WIDTH;
static_assert(PART_COLUMNS * BLOCK_TILE_HEIGHT == TILE_PARTS, "parts are one row high");

// A "line" is a column or a row. These are where each kind starts among a page's lines. The last
// one marks the primitives that are clipped.
constexpr int COLUMN_LINES = 0, ROW_LINES = BIN_COLUMNS, PART_COLUMN_LINES = ROW_LINES + BIN_ROWS,
              PART_ROW_LINES = PART_COLUMN_LINES + PART_COLUMNS,
              CLIPPED_LINE = PART_ROW_LINES + BLOCK_TILE_HEIGHT;

struct Header {
  unsigned long long pages_asked;
  unsigned crowded_count;
  unsigned crowded[MAX_CROWDED];
  unsigned load[LOAD_COUNTERS];  // tiles may share one: at worst, a tile is split needlessly
};

struct alignas(16) Page {
  unsigned words[CLIPPED_LINE + 1][PAGE_ENTRIES / WARP];
  unsigned primitives[PAGE_ENTRIES];  // counted from the start of the pass
  unsigned bin, count;
};

struct alignas(8) List {
  static constexpr unsigned NO_ROOM = ~0u;
  unsigned first_page, pages;
};

struct alignas(8) StoredBox {
  static constexpr unsigned CLIPPED = 1 << 15;
  unsigned left_and_right, bottom_and_top;
};

static_assert(sizeof(Header) <= 4 * ORDERED_HEADER && sizeof(Page) == 4 * PAGE_WORDS &&
                  sizeof(List) == 4 * LIST_WORDS && sizeof(StoredBox) == 4 * BOX_WORDS,
              "the host sizes the tables");

// Pass::capacity counts packets, and is a multiple of 4. The host zeroes the header and the words.
struct Bins {
  const Pass& pass;
  unsigned columns, rows;

  __device__ explicit Bins(const Pass& pass)
      : pass(pass),
        columns(divide_up(pass.target.width, BIN_WIDTH)),
        rows(divide_up(pass.target.height, BIN_HEIGHT)) {}

  MEMBER Header& header() const { return *(Header*)pass.scratch; }
  MEMBER unsigned* words(unsigned line) const {
    return pass.scratch + ORDERED_HEADER + (unsigned long long)line * pass.capacity;
  }
  MEMBER StoredBox* boxes() const { return (StoredBox*)words(columns + rows); }
  MEMBER Page* pages() const { return (Page*)(boxes() + 1ull * pass.capacity * PACKET); }
  MEMBER List* lists() const { return (List*)(pages() + pass.pages); }

  // The primitives of four packets that touch a bin.
  MEMBER uint4 touching(unsigned column, unsigned row, unsigned packet) const {
    if (packet >= pass.capacity) return {};
    const uint4 a = __ldg((const uint4*)(words(column) + packet));
    const uint4 b = __ldg((const uint4*)(words(columns + row) + packet));
    return {a.x & b.x, a.y & b.y, a.z & b.z, a.w & b.w};
  }
};

DEVICE unsigned tile_columns(const Target& target) {
  return divide_up(target.width, BLOCK_TILE_WIDTH);
}

DEVICE int bit_count(const uint4& words) {
  return __popc(words.x) + __popc(words.y) + __popc(words.z) + __popc(words.w);
}

// Visits the set bits of 128 in order. It is one loop, so that a warp's threads stay in step.
template <class Visit>
DEVICE void for_bits(const uint4& words, Visit visit) {
  unsigned long long bits = words.x | 1ull * words.y << 32, later = words.z | 1ull * words.w << 32;
  NO_UNROLL for (int first = 0; bits | later; bits &= bits - 1) {
    if (!bits) bits = later, later = 0, first = 64;
    visit(first + __popcll(~bits & (bits - 1)));
  }
}

// Enters a packet in the lines `first` to `last` of each thread's primitive.
DEVICE void enter_lines(const Bins& bins, unsigned packet, unsigned line_zero, int first,
                        int last) {
  const int highest = warp_max(last);
  for (int base = warp_min(first); base <= highest; base += WARP) {
    const unsigned word = transpose_bits(bit_range(first - base, last - base));
    if (word) bins.words(line_zero + base + lane_index())[packet] = word;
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
  unsigned tile =
      box.bottom / BLOCK_TILE_HEIGHT * tile_columns(pass.target) + box.left / BLOCK_TILE_WIDTH;
  // No more than MAX_CROWDED counters can pass this share of the whole.
  unsigned limit = max(2048u, (pass.end - pass.begin) * (PACKET / MAX_CROWDED));
  unsigned before = atomicAdd(&bins.header().load[tile % LOAD_COUNTERS], __popc(small));
  if (before <= limit && before + __popc(small) > limit) {
    bins.header().crowded[atomicAdd(&bins.header().crowded_count, 1)] = tile;
  }
}

// The lines of a bin that a primitive reaches, as bits.
DEVICE unsigned lines_reached(const StoredBox& box, int column, int row) {
  const int left = box.left_and_right & (StoredBox::CLIPPED - 1), right = box.left_and_right >> 16;
  const int bottom = box.bottom_and_top & 0xFFFF, top = box.bottom_and_top >> 16;
  auto tiles = [](int first, int last, int size, int bin, int count) {
    return bit_range(first / size - bin * count, last / size - bin * count) & bits_below(count);
  };
  return tiles(left, right, BLOCK_TILE_WIDTH, column, BIN_COLUMNS) << COLUMN_LINES |
         tiles(bottom, top, BLOCK_TILE_HEIGHT, row, BIN_ROWS) << ROW_LINES |
         wrapped_range(left / PART_WIDTH, right / PART_WIDTH) << PART_COLUMN_LINES |
         wrapped_range(bottom, top) << PART_ROW_LINES |
         bool(box.left_and_right & StoredBox::CLIPPED) << CLIPPED_LINE;
}

DEVICE void enter_packet(const Pass& pass, unsigned packet, const Box& box, bool clipped) {
  const Bins bins(pass);
  const bool drawn = !is_empty(box);
  if (!ballot(drawn)) return;
  enter_lines(bins, packet, 0, box.left / BIN_WIDTH, drawn ? box.right / BIN_WIDTH : -1);
  enter_lines(bins, packet, bins.columns, box.bottom / BIN_HEIGHT,
              drawn ? box.top / BIN_HEIGHT : -1);
  if (drawn) {
    bins.boxes()[packet * PACKET + lane_index()] = {
        box.left | clipped * StoredBox::CLIPPED | box.right << 16,
        unsigned(box.bottom | box.top << 16)};
  }
  watch_crowding(pass, bins, box);
}
