// The first stage of both paths: finds each primitive's box and enters it in the tiles' tables.
#pragma once

#include "../stages/cull.h"
#include "tiles.h"

// Clipping is rare, and would crowd the registers of the loop that calls this.
__attribute__((noinline)) static Box box_after_clipping(const Source& source, Int primitive,
                                                        Mask active) {
  Mask clipped;
  int kind = source.draw->kind;
  Transformed t = transform_corners(source, kind, fetch_corners(*source.draw, kind, primitive));
  return box_of_pieces(*source.state, kind, t, active, clipped);
}

DEVICE void enter_boxes(const Bins& bins, unsigned packet, int first, const Box& box, Mask wanted) {
  for (unsigned bits = lane_bits(wanted); bits; bits &= bits - 1) {
    int i = lowest_bit(bits);
    bins.enter(packet, first + i, box.left[i], box.bottom[i], box.right[i], box.top[i]);
  }
}

// Bins the packets of one copy. `shortcut` may draw primitives at once, and returns the rest.
template <int KIND, class Shortcut>
static void bin_copy(const Pass& pass, const Located& at, unsigned begin, unsigned end,
                     Shortcut& shortcut) {
  // Copies, which the compiler knows that no store can change.
  const Draw draw = *at.source.draw;
  const State state = *at.source.state;
  const Source source = {&draw, &state, at.source.matrix, at.source.view, at.source.instance};
  const Bins bins(pass);
  for_packets_in_sight(at.source, begin, end, [&](unsigned packet) INLINE {
    unsigned in_pass = at.first_packet + packet - pass.begin;
    int count = lesser<unsigned>(PACKET, draw.primitive_count - packet * PACKET);
    for (int first = 0; first < count; first += LANES) {
      Int primitive = (int)(packet * PACKET + first) + lane_numbers();
      Mask active = lane_numbers() < count - first;
      Transformed t = transform_corners(source, KIND, fetch_corners(draw, KIND, primitive));
      if (KIND != POINTS && __builtin_expect(any_lane(active & ~t.whole), 0)) {
        Mask cut = active & ~t.whole & worth_clipping(state, KIND, t.clip);
        if (any_lane(cut)) {
          Box box = box_after_clipping(at.source, primitive, cut);
          enter_boxes(bins, in_pass, first, box, ~is_empty(box));
        }
      }
      Projected window = project_corners(state, KIND, t.clip);
      Box box = bounding_box(state, KIND, window);
      active &= t.whole & ~is_empty(box);
      if (!any_lane(active)) continue;
      active &= survives_culling(state, KIND, window);
      active = shortcut.template draw<KIND>(at, primitive, window, box, active);
      enter_boxes(bins, in_pass, first, box, active);
    }
  });
  shortcut.template finish<KIND>(at);
}

static void grow_drawn_box(int* drawn, const Box& box) {
  const Int reach[4] = {-box.left, -box.bottom, box.right, box.top};
  for (unsigned bits = lane_bits(~is_empty(box)); bits; bits &= bits - 1) {
    for (int k = 0; k < 4; k++) raise_to(drawn + k, reach[k][lowest_bit(bits)]);
  }
}

// Bins the packets of one copy by `find_box(primitives, active)`.
template <class FindBox>
static void bin_copy_by(const Pass& pass, const Located& at, unsigned begin, unsigned end,
                        FindBox find_box) {
  const Bins bins(pass);
  for_packets_in_sight(at.source, begin, end, [&](unsigned packet) {
    int count = lesser<unsigned>(PACKET, at.source.draw->primitive_count - packet * PACKET);
    for (int first = 0; first < count; first += LANES) {
      const Box box =
          find_box((int)(packet * PACKET + first) + lane_numbers(), lane_numbers() < count - first);
      enter_boxes(bins, at.first_packet + packet - pass.begin, first, box, ~is_empty(box));
    }
  });
}

// Under the effects kernels' states any primitive may have several pieces.
static void bin_copy_with_effects(const Pass& pass, const Located& at, unsigned begin,
                                  unsigned end) {
  bin_copy_by(pass, at, begin, end, [&](Int primitive, Mask active) INLINE {
    const Box box = box_after_clipping(at.source, primitive, active);
    if (int* drawn = at.source.state->effects->drawn_box) grow_drawn_box(drawn, box);
    return box;
  });
}

// Every primitive waits for its tile.
struct NoShortcut {
  explicit NoShortcut(const Pass&) {}

  template <int KIND>
  Mask draw(const Located&, Int, const Projected&, const Box&, Mask active) {
    return active;
  }

  template <int KIND>
  void finish(const Located&) {}
};

// Calls `enter(shortcut, located, begin, end)` for the packets of each copy.
template <class Shortcut, class Enter>
static void bin(const Pass& pass, int threads, Enter enter) {
  // Long jobs keep threads in different parts of a mesh, and so off each other's pixels.
  unsigned groups = divide_up(pass.end - pass.begin, GROUP);
  unsigned job_groups = clamp(groups / (8u * threads), 1u, 64u);
  auto bin_job = [&](unsigned job) {
    if (is_interrupted(pass)) return;
    unsigned first_group = job * job_groups, last_group = lesser(groups, first_group + job_groups);
    Bins(pass).fill(first_group, last_group, [&] {
      Shortcut shortcut(pass);
      unsigned end = lesser(pass.end, pass.begin + last_group * GROUP);
      Located at = {};
      for (unsigned packet = pass.begin + first_group * GROUP; packet < end;) {
        at = locate_after(pass, at, packet);
        unsigned to = lesser(end - at.first_packet, at.source.draw->packets);
        enter(shortcut, at, packet - at.first_packet, to);
        packet = at.first_packet + to;
      }
    });
  };
  // The vertex shader's records are in the cache of the core that had the same range.
  const unsigned jobs = divide_up(groups, job_groups);
  HAS_SHADERS ? parallel_in_ranges(jobs, threads, [&](unsigned, unsigned job) { bin_job(job); })
              : parallel_for(jobs, threads, bin_job);
}

template <class Shortcut>
static void bin(const Pass& pass, int threads) {
  auto enter = [&](Shortcut& shortcut, const Located& at, unsigned begin, unsigned end) INLINE {
    const int kind = at.source.draw->kind;
    if constexpr (HAS_EFFECTS) {
      bin_copy_with_effects(pass, at, begin, end);
    } else {
      (kind == POINTS  ? bin_copy<POINTS, Shortcut>
       : kind == LINES ? bin_copy<LINES, Shortcut>
                       : bin_copy<TRIANGLES, Shortcut>)(pass, at, begin, end, shortcut);
    }
  };
  bin<Shortcut>(pass, threads, enter);
}
