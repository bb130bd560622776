// The opaque path: finds the smallest key at each pixel with atomicMin, in three kernels.
//
//   opaque_small   a thread draws a primitive of a few pixels, and queues the others' packets
//   opaque_medium  a thread clips, draws a primitive by spans, or queues it region by region
//   opaque_large   a warp draws one region of a primitive
//
// A full queue loses nothing. Drawing a primitive twice changes no key, so when the first queue
// overflows, opaque_medium takes every packet; what the second cannot hold, it draws itself.
#include "lanes.h"

#include "../stages/coverage.h"
#include "../stages/cull.h"
#include "../stages/visibility.h"
#include "gather.h"

constexpr int SMALL_AREA = 32, MEDIUM_AREA = 512;  // pixels in the box
constexpr int REGION_WIDTH = 128, REGION_HEIGHT = WARP;

struct alignas(8) QueuedPacket {
  unsigned packet, primitives;
};

struct alignas(8) QueuedRegion {
  unsigned packet, primitive;
  int piece, number;
};

// The host zeroes the counts. They go on rising when a queue is full.
struct Queues {
  unsigned long long* counts;
  QueuedPacket* packets;
  QueuedRegion* regions;

  __device__ explicit Queues(const Pass& pass)
      : counts((unsigned long long*)pass.scratch),
        packets((QueuedPacket*)(pass.scratch + QUEUE_HEADER)),
        regions((QueuedRegion*)(packets + pass.capacity)) {}
};
static_assert(sizeof(QueuedPacket) + sizeof(QueuedRegion) == 4 * QUEUE_WORDS,
              "the host sizes them");

// A piece that is set up.
struct Drawable {
  Shape shape;
  float x, y;
  Depth depth;
  Key key;
  int layer;
};

DEVICE Drawable make_drawable(const Pass& pass, const Located& at, int kind,
                              const Projected& window, const Box& box, int primitive, int piece) {
  Basis basis = make_basis(kind, window);
  return {make_shape(*at.source.state, kind, window, box),
          basis.x,
          basis.y,
          make_depth(basis, window),
          rank_key(pass, at.first_rank, primitive, piece),
          (int)at.source.view};
}

// With LOOK a plain read comes first, which spares the atomic wherever the pixel is hidden.
template <bool LOOK>
DEVICE void draw_pixel(const Pass& pass, const Drawable& d, int x, int y) {
  Key halves = at_depth(d.key, depth_at(d.depth, to_float(x) - d.x, to_float(y) - d.y));
  long long key = join_key(halves.high, halves.low);
  long long* slot = pass.target.keys + pixel_offset(pass.target, d.layer, x, y);
  if (!LOOK || key < __ldcg(slot)) atomicMin(slot, key);
}

DEVICE int area(const Box& box) { return (box.right - box.left + 1) * (box.top - box.bottom + 1); }

// Returns whether the primitive is left for the next kernel.
template <int KIND>
DEVICE bool draw_if_small(const Pass& pass, const Located& at, unsigned primitive,
                          VertexCache& cache) {
  const Draw& draw = *at.source.draw;
  const State& state = *at.source.state;
  Transformed t =
      transform_corners(at.source, KIND, fetch_corners_together(draw, KIND, primitive, cache));
  if (primitive >= draw.primitive_count) return false;
  if (!t.whole) return worth_clipping(KIND, t.clip);
  Projected window = project_corners(state, KIND, t.clip);
  Box box = bounding_box(state, KIND, window);
  if (is_empty(box) || !survives_culling(state, KIND, window)) return false;
  if (area(box) > SMALL_AREA || !is_compact(window)) return true;
  Drawable d = make_drawable(pass, at, KIND, window, box, primitive, 0);
  // One loop rather than two, so that boxes of different shapes stay in step.
  NO_UNROLL for (int x = box.left, y = box.bottom; y <= box.top;) {
    if (covers(d.shape, x, y)) draw_pixel<KIND == POINTS>(pass, d, x, y);
    if (x++ == box.right) x = box.left, y++;
  }
  return false;
}

// Each warp takes an equal run of packets, in whole clusters.
KERNEL opaque_small(const Pass pass) {
  __shared__ CurrentDraw current_draws[WARPS];
  __shared__ VertexCache caches[WARPS];
  __shared__ Located copies[WARPS];
  Located& at = copies[warp_in_block()];
  CurrentDraw& current = current_draws[warp_in_block()];
  VertexCache& cache = caches[warp_in_block()];
  const unsigned share =
      divide_up(pass.end - pass.begin, warps_in_grid() * CLUSTER_PACKETS) * CLUSTER_PACKETS;
  unsigned packet = pass.begin + warp_in_grid() * share, loaded = ~0u;
  const unsigned end = min(pass.end, packet + share);
  NO_UNROLL while (packet < end) {
    unsigned number = find_draw<&Draw::first_packet>(pass, packet);
    if (number != loaded) load_draw(current, pass, loaded = number);
    const Located located = locate_in(current.draw, current.state, packet);
    __syncwarp();
    if (lane_index() == 0) at = located;
    __syncwarp();
    const unsigned stop = min(end - at.first_packet, current.draw.packets),
                   kind = current.draw.kind;
    for_packets_in_sight(at.source, packet - at.first_packet, stop, [&](unsigned in_copy) {
      unsigned primitive = in_copy * PACKET + lane_index();
      unsigned left =
          ballot(kind == TRIANGLES ? draw_if_small<TRIANGLES>(pass, at, primitive, cache)
                 : kind == LINES   ? draw_if_small<LINES>(pass, at, primitive, cache)
                                   : draw_if_small<POINTS>(pass, at, primitive, cache));
      if (left && lane_index() == 0) {
        const Queues queues(pass);
        unsigned long long place = atomicAdd(&queues.counts[0], 1);
        if (place < pass.capacity) queues.packets[place] = {at.first_packet + in_copy, left};
      }
    });
    packet = at.first_packet + stop;
  }
}

// Returns the number of the primitive's pieces.
DEVICE int set_up(const Pass& pass, unsigned packet, int in_packet, bool active, int number,
                  Drawable& d) {
  const Located at = locate(pass, packet);
  const Draw& draw = *at.source.draw;
  const unsigned primitive = (packet - at.first_packet) * PACKET + in_packet;
  Transformed t =
      transform_corners(at.source, draw.kind, fetch_corners(draw, draw.kind, primitive));
  Piece piece =
      assemble(*at.source.state, draw.kind, t, active && primitive < draw.primitive_count, number);
  Box box = visible_box(*at.source.state, piece, number);
  d = make_drawable(pass, at, draw.kind, piece.window, box, primitive, number);
  return piece.count;
}

DEVICE int region_columns(const Box& box) { return (box.right - box.left) / REGION_WIDTH + 1; }
DEVICE int region_count(const Box& box) {
  return region_columns(box) * ((box.top - box.bottom) / REGION_HEIGHT + 1);
}

// The warp finds a span in each row, then fills them one by one with coalesced atomics.
DEVICE void draw_region(const Pass& pass, const Drawable& d, int number) {
  const Box& box = d.shape.box;
  const int left = box.left + number % region_columns(box) * REGION_WIDTH;
  const int bottom = box.bottom + number / region_columns(box) * REGION_HEIGHT;
  Span span = row_span(d.shape, bottom + lane_index());
  span = {max(span.first, left), min(span.last, left + REGION_WIDTH - 1)};
  for (unsigned rows = ballot(span.first <= span.last); rows; rows &= rows - 1) {
    const int row = lowest_bit(rows), last = from_lane(span.last, row);
    NO_UNROLL for (int x = from_lane(span.first, row) + lane_index(); x <= last; x += WARP) {
      draw_pixel<true>(pass, d, x, bottom + row);
    }
  }
}

DEVICE void draw_spans(const Pass& pass, const Drawable& d) {
  NO_UNROLL for (int y = d.shape.box.bottom; y <= d.shape.box.top; y++) {
    Span span = row_span(d.shape, y);
    NO_UNROLL for (int x = span.first; x <= span.last; x++) draw_pixel<false>(pass, d, x, y);
  }
}

// Queues `count` regions of each thread's piece, with one atomic for the warp.
DEVICE void queue_regions(const Pass& pass, unsigned packet, int piece, int count,
                          const Drawable& d, Drawable& shared) {
  const Queues queues(pass);
  const int inclusive = inclusive_sum(count);
  unsigned long long start = 0;
  if (lane_index() == WARP - 1) start = atomicAdd(&queues.counts[1], inclusive);
  const unsigned first = min(from_lane(start, WARP - 1) + inclusive - count, 1ull * pass.capacity);
  for (unsigned owners = ballot(count); owners; owners &= owners - 1) {
    const unsigned owner = lowest_bit(owners), place = from_lane(first, owner);
    const int wanted = from_lane(count, owner), room = min(wanted, pass.capacity - place);
    NO_UNROLL for (int i = lane_index(); i < room; i += WARP)
        queues.regions[place + i] = {packet, owner, piece, i};
    if (room == wanted) continue;
    __syncwarp();
    if (lane_index() == owner) shared = d;
    __syncwarp();
    NO_UNROLL for (int i = room; i < wanted; i++) draw_region(pass, shared, i);
  }
}

KERNEL opaque_medium(const Pass pass) {
  __shared__ Drawable overflow[WARPS];
  const Queues queues(pass);
  const bool all = queues.counts[0] > pass.capacity;
  const unsigned count = all ? pass.end - pass.begin : queues.counts[0];
  NO_UNROLL for (unsigned i = warp_in_grid(); i < count; i += warps_in_grid()) {
    const QueuedPacket work = all ? QueuedPacket{pass.begin + i, ~0u} : queues.packets[i];
    bool active = work.primitives >> lane_index() & 1;
    NO_UNROLL for (int piece = 0; ballot(active); piece++) {
      Drawable d;
      active = set_up(pass, work.packet, lane_index(), active, piece, d) > piece + 1;
      const Box& box = d.shape.box;
      const bool large = !is_empty(box) && area(box) > MEDIUM_AREA;
      if (!large) draw_spans(pass, d);
      if (ballot(large)) {
        queue_regions(pass, work.packet, piece, large ? region_count(box) : 0, d,
                      overflow[warp_in_block()]);
      }
    }
  }
}

KERNEL opaque_large(const Pass pass) {
  const Queues queues(pass);
  const unsigned count = min(queues.counts[1], 1ull * pass.capacity);
  NO_UNROLL for (unsigned i = warp_in_grid(); i < count; i += warps_in_grid()) {
    const QueuedRegion work = queues.regions[i];
    Drawable d;
    set_up(pass, work.packet, work.primitive, true, work.piece, d);
    draw_region(pass, d, work.number);
  }
}

// Starts each pixel at its stored depth, or at the far plane if there is no z-buffer.
KERNEL opaque_start(const Pass pass) {
  const Target& target = pass.target;
  const long long i = (long long)blockIdx.x * BLOCK + threadIdx.x;
  if (i >= (long long)target.layers * target.height * target.stride) return;
  Key key = stored_key(pass, target.depth ? target.depth[i] : DEPTH_MAX);
  target.keys[i] = join_key(key.high, key.low);
}
