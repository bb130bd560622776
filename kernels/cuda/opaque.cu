// The opaque path: finds the smallest key at each pixel, in two kernels.
//
//   opaque_small   a thread draws a primitive of a few pixels, and queues the others' packets
//   opaque_large   warps share each queued packet: they clip, and draw by spans or by regions
#include "lanes.h"

#include "../stages/cull.h"
#include "draw_keys.h"
#include "gather.h"

// What a warp keeps in shared memory.
struct Workspace {
  CurrentDraw current;
  alignas(16) Matrix matrices[COPIES_AT_ONCE];
  struct {
    unsigned view, first_packet, first_rank;
  } copies[COPIES_AT_ONCE];
  VertexCache cache;
  alignas(16) Vec4 positions[WARP][3];  // here, they take no registers while pixels are drawn

  MEMBER Located located(int copy) const {
    return {
        {&current.draw, &current.state, load_matrix(matrices[0].m[0], copy), copies[copy].view, 0},
        copies[copy].first_packet,
        copies[copy].first_rank};
  }

  // Those of some copies, as bits, in which a box may be in sight.
  MEMBER unsigned in_sight(unsigned copies, const float* boxes, unsigned number) const {
    for (unsigned rest = copies; rest; rest &= rest - 1) {
      if (out_of_sight(located(lowest_bit(rest)).source, boxes, number)) copies ^= rest & -rest;
    }
    return copies;
  }
};

// An entry's detail has a bit for each of the packet's primitives that is left.
DEVICE ShareQueue large_packets(const Pass& pass) {
  return {(unsigned long long*)pass.scratch, (ShareQueue::Entry*)(pass.scratch + QUEUE_HEADER)};
}

DEVICE void queue_packet(const Pass& pass, const Located& at, unsigned packet,
                         unsigned primitives) {
  const bool mine = primitives >> lane_index() & 1;
  const unsigned regions =
      warp_sum(mine ? estimate_regions(at.source, packet * PACKET + lane_index()) : 0);
  if (lane_index() == 0)
    large_packets(pass).add(at.first_packet + packet, primitives, shares_for(regions));
}

// Fetches each packet once, and draws it in several copies. With COMMON, the compiler knows that
// the draw has rows of three indices and of three coordinates.
template <int KIND, bool COMMON>
DEVICE void draw_packets(const Pass& pass, Workspace& space, unsigned begin, unsigned end,
                         unsigned copies) {
  NO_UNROLL for (unsigned packet = begin; packet < end; packet++) {
    Draw draw = space.current.draw;
    if (COMMON) {
      __builtin_assume(draw.indices);
      draw.index_width = draw.position_width = 3;
    }
    const unsigned primitive = packet * PACKET + lane_index();
    Corners corners = fetch_corners_together(draw, KIND, primitive, space.cache);
    UNROLL for (int k = 0; k < KIND; k++) space.positions[lane_index()][k] = corners.position[k];
    const bool exists = primitive < draw.primitive_count;
    unsigned rest = copies;
    NO_UNROLL do {
      const int copy = 31 - __clz(rest);
      rest ^= 1u << copy;
      UNROLL for (int k = 0; k < KIND; k++) {
        corners.position[k] = space.positions[lane_index()][k];
        if (COMMON) corners.position[k].w = 1;
      }
      const unsigned large =
          ballot(exists && draw_if_small<KIND>(pass, space.located(copy), primitive, corners));
      if (large) queue_packet(pass, space.located(afresh(copy)), packet, large);
    }
    while (rest);
  }
}

DEVICE void draw_copies(const Pass& pass, Workspace& space, unsigned begin, unsigned end,
                        unsigned copies) {
  const Draw& draw = space.current.draw;
  if (draw.bounds && end - begin > CLUSTER_PACKETS) copies = space.in_sight(copies, draw.bounds, 0);
  NO_UNROLL for (unsigned stop; copies && begin < end; begin = stop) {
    const unsigned cluster = begin / CLUSTER_PACKETS;
    stop = min(end, (cluster + 1) * CLUSTER_PACKETS);
    const unsigned seen =
        draw.bounds ? space.in_sight(copies, draw.cluster_bounds, cluster) : copies;
    if (!seen) continue;
    if (draw.kind == POINTS) {
      draw_packets<POINTS, false>(pass, space, begin, stop, seen);
    } else if (draw.kind == LINES) {
      draw_packets<LINES, false>(pass, space, begin, stop, seen);
    } else if (draw.indices && draw.index_width == 3 && draw.position_width == 3) {
      draw_packets<TRIANGLES, true>(pass, space, begin, stop, seen);
    } else {
      draw_packets<TRIANGLES, false>(pass, space, begin, stop, seen);
    }
  }
}

// Each warp takes an equal run of the packets' numbers. Within a group of copies those are dealt
// out anew: the first numbers stand for packet 0 of every copy, the next for packet 1, and so on.
KERNEL opaque_small(const Pass pass) {
  __shared__ Workspace spaces[WARPS];
  Workspace& space = spaces[warp_in_block()];
  const Draw& draw = space.current.draw;
  const unsigned run =
      divide_up(pass.end - pass.begin, warps_in_grid() * CLUSTER_PACKETS) * CLUSTER_PACKETS;
  unsigned number = pass.begin + warp_in_grid() * run, loaded = ~0u;
  const unsigned end = min(pass.end, number + run);
  NO_UNROLL while (number < end) {
    const unsigned found = find_draw<&Draw::first_packet>(pass, number);
    if (found != loaded) load_draw(space.current, pass, loaded = found);
    const unsigned first = (number - draw.first_packet) / draw.packets & ~(COPIES_AT_ONCE - 1u);
    const unsigned count = min(COPIES_AT_ONCE, draw.view_count * draw.instance_count - first);
    const unsigned start = draw.first_packet + first * draw.packets;
    __syncwarp();
    if (lane_index() < count) {
      const Located at = locate_copy(draw, space.current.state, first + lane_index());
      space.matrices[lane_index()] = at.source.matrix;
      space.copies[lane_index()] = {at.source.view, at.first_packet, at.first_rank};
    }
    __syncwarp();
    const unsigned from = divide_up(number - start, count);
    number = min(end, start + count * draw.packets);
    draw_copies(pass, space, from, divide_up(number - start, count), bits_below(count));
  }
}

KERNEL opaque_large(const Pass pass) {
  __shared__ SharedPiece pieces[WARPS][WARP];
  __shared__ Located copies[WARPS];
  __shared__ Share shares[WARPS];
  Share& share = shares[warp_in_block()];
  large_packets(pass).for_shares(share, [&](const ShareQueue::Entry& entry) {
    Located& at = copies[warp_in_block()];
    if (lane_index() == 0) at = locate(pass, entry.work);
    __syncwarp();
    draw_share(pass, at, (entry.work - at.first_packet) * PACKET + lane_index(),
               entry.detail >> lane_index() & 1, share, pieces[warp_in_block()]);
  });
}

// Starts each pixel at its stored depth, or at the far plane if there is no z-buffer. In a
// later round, it keeps the depth that it has.
KERNEL opaque_start(const Pass pass) {
  const Target& target = pass.target;
  const int row = abs_of(target.stride);
  long long i = (long long)blockIdx.x * BLOCK + threadIdx.x;
  if (i >= (long long)target.layers * target.height * row) return;
  if (target.stride < 0) i -= (target.height - 1ll) * row;
  int depth = target.depth ? target.depth[i] : DEPTH_MAX;
  if (pass.round) depth = read_key(pass, {unsigned(target.keys[i] >> 32), 0}).depth;
  Key key = stored_key(pass, depth);
  target.keys[i] = join_key(key.high, key.low);
}
