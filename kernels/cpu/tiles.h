// Tiles, and the tables that say which primitives touch each.
//
// A packet has one word for each column of tiles and one for each row, with a bit for every
// primitive whose box reaches that column or row. A tile's primitives are its column's word AND
// its row's. So the lists are in submission order, and their size is known before binning.
// Groups of 32 packets are summarized the same way, so that a tile passes over most at a glance.
#pragma once

#include "../stages/setup.h"
#include "interrupt.h"
#include "schedule.h"
#include "threads.h"

struct Tile {
  int layer, column, row;
  int left, bottom, right, top;
};

static unsigned tile_columns(const Target& target) { return divide_up(target.width, TILE_WIDTH); }
static unsigned tile_rows(const Target& target) { return divide_up(target.height, TILE_HEIGHT); }

// Column by column, so that threads do not share the cache lines at a tile's sides.
template <int WIDTH, int HEIGHT>
static Tile tile_of(const Target& target, unsigned job) {
  const int columns = divide_up(target.width, WIDTH), rows = divide_up(target.height, HEIGHT);
  const int left = job / rows % columns * WIDTH, bottom = job % rows * HEIGHT;
  return {int(job / rows / columns),
          left / TILE_WIDTH,
          bottom / TILE_HEIGHT,
          left,
          bottom,
          lesser(left + WIDTH, target.width) - 1,
          lesser(bottom + HEIGHT, target.height) - 1};
}

// With a smaller WIDTH or HEIGHT it visits parts of tiles, each with its tile's column and row.
template <int WIDTH = TILE_WIDTH, int HEIGHT = TILE_HEIGHT, class Work>
static void for_tiles(const Target& target, int threads, Work work) {
  const unsigned jobs =
      divide_up(target.width, WIDTH) * divide_up(target.height, HEIGHT) * target.layers;
  parallel_for(jobs, threads, [&](unsigned job) { work(tile_of<WIDTH, HEIGHT>(target, job)); });
}

// A "line" is a column or a row of tiles. Pass::capacity counts groups.
struct Bins {
  unsigned* memory;
  unsigned columns, lines, capacity, draft_words;

  explicit Bins(const Pass& pass)
      : memory(pass.scratch),
        columns(tile_columns(pass.target)),
        lines(columns + tile_rows(pass.target)),
        capacity(pass.capacity),
        draft_words(divide_up(lines, CACHE_LINE_WORDS) * CACHE_LINE_WORDS) {}

  // A group's summaries are drafted apart, or threads would contend for their cache lines.
  unsigned* draft(unsigned group) const { return memory + 1ull * group * draft_words; }

  // Only the words that the summary marks are ever read, so nothing else needs clearing.
  unsigned* words(unsigned line, unsigned group) const {
    return draft(capacity) + (1ull * group * lines + line) * GROUP;
  }

  unsigned& summary(unsigned line, unsigned group) const {
    return words(0, capacity)[1ull * line * capacity + group];
  }

  unsigned* end() const { return &summary(lines, 0); }

  // Surrounds the entering of some groups' primitives.
  template <class Enter>
  void fill(unsigned first_group, unsigned end_group, Enter enter) const {
    __builtin_memset(draft(first_group), 0, 4ull * draft_words * (end_group - first_group));
    enter();
    for (unsigned line = 0; line < lines; line++) {
      for (unsigned group = first_group; group < end_group; group++)
        summary(line, group) = draft(group)[line];
    }
  }

  // Enters one primitive of a packet, counted from the start of the pass.
  void enter(unsigned packet, int primitive, int left, int bottom, int right, int top) const {
    unsigned group = packet / GROUP, slot = packet % GROUP;
    auto mark = [&](unsigned line) INLINE {
      unsigned &marked = draft(group)[line], &word = words(line, group)[slot];
      word = (word & -(marked >> slot & 1)) | 1u << primitive;
      marked |= 1u << slot;
    };
    for (int i = left / TILE_WIDTH; i <= right / TILE_WIDTH; i++) mark(i);
    for (int i = bottom / TILE_HEIGHT; i <= top / TILE_HEIGHT; i++) mark(columns + i);
  }
};

// Calls `visit(packet, primitives)` in order for the packets of a range that touch a tile.
template <class Visit>
DEVICE void for_packets_between(const Pass& pass, const Tile& tile, unsigned begin, unsigned end,
                                Visit visit) {
  begin = greater(begin, pass.begin), end = lesser(end, pass.end);
  if (begin >= end) return;
  Bins bins(pass);
  unsigned column = tile.column, row = bins.columns + tile.row;
  for (unsigned group = (begin - pass.begin) / GROUP; pass.begin + group * GROUP < end; group++) {
    unsigned slots = bins.summary(column, group) & bins.summary(row, group);
    if (!slots || is_interrupted(pass)) continue;
    const unsigned *across = bins.words(column, group), *up = bins.words(row, group);
    unsigned touching = 0;
    UNROLL for (int i = 0; i < GROUP; i += LANES) {
      touching |= lane_bits((load<UInt>(across + i) & load<UInt>(up + i)) != 0) << i;
    }
    for (slots &= touching; slots; slots &= slots - 1) {
      unsigned slot = lowest_bit(slots), packet = pass.begin + group * GROUP + slot;
      if (packet >= begin && packet < end) visit(packet, across[slot] & up[slot]);
    }
  }
}

DEVICE void prefetch_primitive(const Draw& draw, unsigned long long primitive) {
  if (HAS_SHADERS) return;
  if (draw.indices) {
    __builtin_prefetch(draw.indices + primitive * draw.index_width);
  } else {
    __builtin_prefetch(draw.positions + primitive * draw.kind * draw.position_width);
  }
}

DEVICE void prefetch_color(const Draw& draw, unsigned long long vertex) {
  unsigned size = draw.color_format == COLOR_BYTES ? 1 : 4;
  __builtin_prefetch((const char*)draw.colors + vertex * draw.color_width * size);
}

DEVICE void prefetch_vertices(const Draw& draw, unsigned long long primitive, bool colors) {
  for (unsigned k = 0; !HAS_SHADERS && k < draw.kind; k += 2) {
    unsigned long long vertex =
        draw.indices ? draw.indices[primitive * draw.index_width + k] - draw.first_vertex
                     : primitive * draw.kind + k;
    __builtin_prefetch(draw.positions + vertex * draw.position_width);
    if (colors) prefetch_color(draw, vertex);
  }
}

// `locate`, for a later packet than the last one. Many draws have just one packet, so it tries the
// draw that lies as many places on, and spares the search's cache misses.
DEVICE Located locate_after(const Pass& pass, const Located& last, unsigned packet) {
  const Draw* const from = last.source.draw ? last.source.draw : pass.draws;
  const unsigned step = packet - from->first_packet;
  if (step < pass.draws + pass.draw_count - from) {
    const Draw& draw = from[step];
    if (draw.first_packet == packet && draw.packets) {
      return locate_in(draw, pass.states[draw.state], packet);
    }
  }
  return locate(pass, packet);
}

// Calls `visit(located, primitives, active)` in order for a tile's primitives, a vector at a time.
// They are collected first, so that their vertices can be asked for ahead of use. With one layer,
// it may be held to a range of the packets.
template <class Visit>
DEVICE void for_primitives(const Pass& pass, const Tile& tile, bool colors, Visit visit,
                           unsigned from = 0, unsigned to = ~0u) {
  constexpr int ENOUGH = 128;
  int queue[ENOUGH + PACKET + LANES] = {};
  int count = 0;
  Located at = {};
  auto drain = [&] {
    for (int i = 0, ahead = 0; i < count && !is_interrupted(pass); i += LANES) {
      for (; ahead < lesser(i + 2 * LANES, count); ahead++) {
        prefetch_vertices(*at.source.draw, queue[ahead], colors);
      }
      Mask active = lane_numbers() < count - i;
      visit(at, choose(active, load<Int>(queue + i), splat(queue[i])), active);
    }
    count = 0;
  };
  auto collect = [&](unsigned packet, unsigned primitives) {
    bool moved_on = !at.source.draw || packet - at.first_packet >= at.source.draw->packets;
    if (moved_on || count >= ENOUGH) drain();
    if (moved_on) at = locate_after(pass, at, packet);
    for (; primitives; primitives &= primitives - 1) {
      queue[count] = (packet - at.first_packet) * PACKET + lowest_bit(primitives);
      prefetch_primitive(*at.source.draw, queue[count++]);
    }
  };
  if (pass.target.layers == 1) {
    for_packets_between(pass, tile, from, to, collect);
  } else {
    // The layers share the tables, and a draw's packets for one view are consecutive.
    for (const Draw* draw = pass.draws; draw < pass.draws + pass.draw_count; draw++) {
      unsigned length = draw->packets * draw->instance_count;
      unsigned view = tile.layer - draw->first_view, begin = draw->first_packet + view * length;
      if (view < draw->view_count) for_packets_between(pass, tile, begin, begin + length, collect);
    }
  }
  drain();
}
