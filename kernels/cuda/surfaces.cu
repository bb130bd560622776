// The CUDA kernels for cut-outs, blended layers, normals, and the spots that are lit by a shader.
#include "lanes.h"

#include "../stages/coverage.h"
#include "../stages/layers.h"
#include "../stages/spots.h"
#include "warp.h"

// Visits every `step`th pixel of a primitive's pieces inside `band`, from the `first`.
DEVICE void peel_primitive(const Pass& pass, const Located& at, int primitive, const Box& band,
                           int first, int step) {
  const Source& source = at.source;
  const State& state = *source.state;
  const int kind = source.draw->kind;
  NO_UNROLL for (int number = 0, count = 1; number < count; number++) {
    const Corners corners = fetch_corners(*source.draw, kind, primitive);
    const Piece piece =
        assemble(state, kind, transform_corners(source, kind, corners), true, number);
    const Box box = intersection(visible_box(state, piece, number), band);
    count = piece.count;
    if (is_empty(box)) continue;
    const Basis basis = make_basis(piece.kind, piece.window);
    UnitSurface none;
    const Surface surface = shade_piece(source, kind, corners, piece, basis, none);
    const Shape shape = make_shape(state, piece.kind, piece.window, box);
    const Depth depth = make_depth(state, basis, piece.window);
    const int width = box.right + 1 - box.left;
    NO_UNROLL for (int i = first; i < width * (box.top + 1 - box.bottom); i += step) {
      const int x = box.left + i % width, y = box.bottom + i / width;
      const Span span = row_span(shape, y);
      if (x < span.first || x > span.last) continue;
      const float dx = x - basis.x, dy = y - basis.y;
      const Key own =
          at_depth(rank_key(pass, at.first_rank, primitive, number), depth_at(depth, dx, dy));
      const long long key = join_key(own.high, own.low),
                      offset = pixel_offset(pass.target, source.view, x, y);
      if (is_next(pass, offset, key) && is_solid(state, surface, x, y, dx, dy))
        atomicMin(pass.target.keys + offset, key);
    }
  }
}

// A warp takes a packet in one of Pass::capacity bands. Its threads draw a small primitive each,
// and then the large ones together. It holds a whole surface, and would spill with fewer registers.
extern "C" __global__ __launch_bounds__(BLOCK, 1) void surfaces_peel(const Pass pass) {
  constexpr int SMALL = 64;
  const unsigned packet = pass.begin + warp_in_grid() / pass.capacity;
  if (packet >= pass.end) return;
  const int rows = divide_up(pass.target.height, pass.capacity),
            bottom = warp_in_grid() % pass.capacity * rows;
  const Box band = make_box(0, bottom, pass.target.width - 1, bottom + rows - 1);
  const Located at = locate(pass, packet);
  const Draw& draw = *at.source.draw;
  const unsigned first = (packet - at.first_packet) * PACKET;
  Mask clipped;
  const Transformed t =
      transform_corners(at.source, draw.kind, fetch_corners(draw, draw.kind, first + lane_index()));
  const Box box = intersection(box_of_pieces(*at.source.state, draw.kind, t,
                                             first + lane_index() < draw.primitive_count, clipped),
                               band);
  const int area = is_empty(box) ? 0 : (box.right + 1 - box.left) * (box.top + 1 - box.bottom);
  unsigned large = ballot(area > SMALL);
  for (bool is_own = area && area <= SMALL; is_own || large;
       large &= large - !is_own, is_own = false)
    peel_primitive(pass, at, first + (is_own ? lane_index() : lowest_bit(large)), band,
                   is_own ? 0 : lane_index(), is_own ? 1 : WARP);
}

KERNEL surfaces_describe(const Resolve resolve) {
  const Pass& pass = resolve.work;
  const Target& target = pass.target;
  const long long pixel = 1ll * blockIdx.x * BLOCK + threadIdx.x, row = pixel / target.width;
  const int layer = row / target.height, x = pixel % target.width,
            y = target.height - 1 - row % target.height;
  if (layer >= target.layers) return;
  auto keep = [&](unsigned* array, int width, int word, unsigned value) {
    array[width * (row * resolve.stride + x) + word] = value;
  };
  const long long key = target.keys[pixel_offset(target, layer, x, y)];
  const Winner winner = read_key(pass, {(unsigned)(key >> 32), (unsigned)key});
  const Draw* const draw =
      winner.rank < 0 ? nullptr : pass.draws + find_draw<&Draw::first_rank>(pass, winner.rank);
  unsigned copy, first_rank;
  if (!draw || !find_copy(*draw, winner.rank, copy, first_rank)) {
    if (resolve.fill) describe_nothing(resolve, keep);
    return;
  }
  const Source source = make_source(*draw, pass.states[draw->state], copy);
  const EyeSpace world = make_eye_space(source);
  describe(resolve,
           Hit(source, world, (winner.rank - first_rank) * PACKET + winner.in_packet, winner.piece,
               true, x, y),
           keep);
}

KERNEL surfaces_layer(const Layers job) {
  const long long pixel = 1ll * blockIdx.x * BLOCK + threadIdx.x;
  if (pixel / job.width < job.rows) add_layer(job, pixel / job.width, pixel % job.width);
}

KERNEL surfaces_weigh(const Weigh job) {
  const long long pixel = 1ll * blockIdx.x * BLOCK + threadIdx.x;
  if (pixel < job.pixels) weigh_pixel(job, pixel);
}
