// Sets up the primitives that show in one row of a tile: once for each run of pixels that has the
// same one, and with a run in each lane.
#pragma once

#include "../stages/resolve.h"
#include "compress.h"
#include "keys.h"
#include "tiles.h"

// Spares the search through a long table: the next row has mostly the same draws as this one.
struct RecentDraws {
  static constexpr unsigned SLOTS = 1024;
  unsigned numbers[SLOTS] = {};

  INLINE unsigned find(const Pass& pass, unsigned rank) {
    if (pass.draw_count == 1) return 0;
    unsigned& number = numbers[rank % SLOTS];
    if (pass.draws[number].first_rank > rank ||
        (number + 1 < pass.draw_count && pass.draws[number + 1].first_rank <= rank)) {
      number = find_draw<&Draw::first_rank>(pass, rank);
    }
    return number;
  }
};

// The copy that the last pixel came from; its neighbours usually do too.
template <bool WITH_MATRIX>
struct CurrentCopy {
  Source source = {};
  unsigned first_rank = 0, packets = 0;
  RecentDraws recent;

  // Returns the lanes that belong to the same copy as `rank`: none if it is not in the pass.
  INLINE Mask seek(const Pass& pass, unsigned rank, Int ranks) {
    if (rank - first_rank >= packets) {
      const Draw& draw = pass.draws[recent.find(pass, rank)];
      unsigned copy;
      packets = find_copy(draw, rank, copy, first_rank) ? draw.packets : 0;
      if (packets && WITH_MATRIX) source = make_source(draw, pass.states[draw.state], copy);
      if (!WITH_MATRIX) source.draw = &draw, source.instance = copy % draw.instance_count;
    }
    return (UInt)ranks - first_rank < packets;
  }

  INLINE Int primitive(const Winner& winner) const {
    return (winner.rank - (int)first_rank) * PACKET + winner.in_packet;
  }
};

// Whether each of a draw's primitives has exactly one colour all over, whatever its shape.
DEVICE bool is_one_color(const Draw& draw, const State& state) {
  return !HAS_EFFECTS && (state.flat || (!draw.colors && !state.perspective));
}

DEVICE Visible one_color(const Vec4& color) {
  auto level = [](Float value) INLINE -> Plane { return {value, Float{}, Float{}}; };
  return {Float{},
          Float{},
          {level(splat(1.0f)), {level(color.x), level(color.y), level(color.z), level(color.w)}}};
}

template <bool BARYCENTRIC>
class RowSurfaces {
 public:
  INLINE void find(const Pass& pass, const long long* keys, int width) {
    find_runs(pass, keys, width);
    for (int run = 0; run < runs;) {
      // Several groups take each step before any takes the next, so that their misses overlap.
      int count = 0;
      while (count < GROUPS && run < runs) count += find_group(pass, run, groups[count]);
      for (int i = 0; i < count; i++) fetch(groups[i]);
      for (int i = 0; i < count; i++) {
        const int kind = groups[i].source.draw->kind;
        kind == TRIANGLES && !HAS_EFFECTS ? set_up<TRIANGLES>(groups[i])
        : kind == POINTS && !HAS_EFFECTS  ? set_up<POINTS>(groups[i])
                                          : set_up<ANY_KIND>(groups[i]);
      }
    }
  }

  // Which of the pixels from `x` on were won by a primitive of the pass.
  INLINE Mask won(int x) const { return load<Mask>(drawn + x) & (for_pixels<Int>(ranks, x) >= 0); }

  INLINE Visible at(int x) const {
    return fields_of([&](int field) INLINE { return for_pixels<Float>(fields[field], x); });
  }

  INLINE void find_units(const State& state, int x, UnitSurface& units) const {
    for_unit_varyings(state, [&](int n) INLINE {
      UNROLL for (int k = 0; k < 3; k++) units.varying[n].corner[k] =
          for_pixels<Float>(unit_fields[n][k], x);
    });
    for_depth_units(
        state, [&](int n) INLINE { units.base_depth[n] = for_pixels<Float>(base_depths[n], x); });
  }

  INLINE Int state_numbers(int x) const { return for_pixels<Int>(states, x); }

 private:
  static constexpr int ANY_KIND = 0, GROUPS = 8, MOST = TILE_WIDTH + LANES,
                       FIELDS = sizeof(Visible) / sizeof(Float);

  // Up to a vector of consecutive runs from one copy.
  struct Group {
    Source source;
    Corners corners;
    Int primitive;
    bool needs_corners;
    int first, count;
  };

  template <class Field>
  DEVICE Visible fields_of(Field field) {
    Visible visible = {field(0), field(1), {{field(2), field(3), field(4)}, {}}};
    UNROLL for (int n = 0; n < VARYINGS; n++) {
      visible.surface.varying[n] = {field(5 + 3 * n), field(6 + 3 * n), field(7 + 3 * n)};
    }
    return visible;
  }

  template <class V, class T>
  INLINE V for_pixels(const T* of_runs, int x) const {
    return permute(load<V>(of_runs + first_run[x / LANES]), load<Int>(run_in_vector + x));
  }

  INLINE void find_runs(const Pass& pass, const long long* keys, int width) {
    runs = 0;
    Int last_rank = splat(-1), last_place = {};
    for (int x = 0; x < width; x += LANES) {
      const Winner winner = read_key(pass, load_keys(keys + x));
      const Int place = winner.in_packet << PIECE_BITS | winner.piece;
      const Mask shows = (winner.rank >= 0) & (lane_numbers() < width - x);
      const Mask starts = shows & ((winner.rank != shifted_in(last_rank, winner.rank)) |
                                   (place != shifted_in(last_place, place)));
      last_rank = winner.rank, last_place = place;
      const unsigned bits = lane_bits(starts), goes_on = lane_bits(shows) & ~bits & 1;
      store_compressed(ranks + runs, winner.rank, bits);
      store_compressed(places + runs, place, bits);
      store(drawn + x, shows);
      store(run_in_vector + x, running_count(bits) + (int)goes_on - 1);
      first_run[x / LANES] = runs - goes_on;
      runs += __builtin_popcount(bits);
    }
  }

  // Moves `run` on, and returns whether it found any of the pass's runs.
  INLINE bool find_group(const Pass& pass, int& run, Group& group) {
    const Winner winner = {Int{}, load<Int>(ranks + run), load<Int>(places + run) >> PIECE_BITS,
                           Int{}};
    const unsigned same = lane_bits(copy.seek(pass, ranks[run], winner.rank));
    if (!same) return ranks[run++] = -1, false;
    group.source = copy.source, group.first = run;
    run += group.count = lesser(lowest_bit(~same), runs - run);
    const Draw& draw = *copy.source.draw;
    store(states + group.first, splat((int)draw.state));
    group.needs_corners = BARYCENTRIC || draw.colors || !is_one_color(draw, *copy.source.state);
    if (!group.needs_corners) return true;
    const Int primitive = copy.primitive(winner);
    group.primitive = choose(lane_numbers() < group.count, primitive, splat(primitive[0]));
    const Spilled primitives((UInt)group.primitive);
    UNROLL for (int i = 0; i < LANES; i++) prefetch_primitive(draw, primitives.lane[i]);
    return true;
  }

  INLINE void fetch(Group& group) {
    if (!group.needs_corners) return;
    const Draw& draw = *group.source.draw;
    group.corners = fetch_corners(draw, draw.kind, group.primitive);
    if (!BARYCENTRIC && draw.colors) {
      const Spilled vertices((UInt)group.corners.index[0]);
      UNROLL for (int i = 0; i < LANES; i++) prefetch_color(draw, vertices.lane[i]);
    }
  }

  INLINE void keep(const Group& group, const Visible& visible) {
    UNROLL for (int field = 0; field < FIELDS; field++) {
      store(fields[field] + group.first, ((const Float*)&visible)[field]);
    }
  }

  template <int KIND>
  __attribute__((noinline)) void set_up(const Group& group) {
    const Draw& draw = *group.source.draw;
    if (!BARYCENTRIC && is_one_color(draw, *group.source.state)) {
      return keep(group, one_color(vertex_color(group.source, group.corners.provoking,
                                                group.corners.primitive)));
    }
    UnitSurface units;
    keep(group, set_up_visible<BARYCENTRIC>(
                    group.source, KIND == ANY_KIND ? draw.kind : KIND, group.corners,
                    lane_numbers() < group.count,
                    load<Int>(places + group.first) & ((1 << PIECE_BITS) - 1), &units));
    for_unit_varyings(*group.source.state, [&](int n) INLINE {
      UNROLL for (int k = 0; k < 3; k++)
          store(unit_fields[n][k] + group.first, units.varying[n].corner[k]);
    });
    for_depth_units(*group.source.state, [&](int n) INLINE {
      store(base_depths[n] + group.first, units.base_depth[n]);
    });
  }

  CurrentCopy<true> copy;
  Group groups[GROUPS];
  int runs;
  int ranks[MOST], places[MOST];  // of each run; the rank becomes -1 if it is not in the pass
  int states[MOST];
  float fields[FIELDS][MOST];  // each run's Visible
  int first_run[TILE_WIDTH / LANES];
  int run_in_vector[TILE_WIDTH], drawn[TILE_WIDTH];
  float unit_fields[sizeof(UnitSurface::varying) / sizeof(Plane)][3][MOST];
  float base_depths[sizeof(UnitSurface::base_depth) / sizeof(Float)][MOST];
};
