// The CUDA kernels for draws with shaders. They are binned as on the ordered path.
//
// A program that stays in use gets a module of its own: this file, with its source in place of the
// interpreter.
#define ORDERED_PATH
#include "lanes.h"

#include "../stages/coverage.h"
#include "../stages/first_level.h"
#include "../stages/interpreter.h"
#include "../stages/merge.h"
#include "../stages/vertices.h"
#include "bin_packets.h"
#include "tile_batches.h"

MEMBER void Invocations::sample(unsigned detail, UInt* words, int step, int) const {
  look_up(shading->textures, detail, words, step);
}

MEMBER bool Invocations::is_cancelled() const {
  Watchdog* const watchdog = shading->routines->watchdog;
  if (!watchdog || atomicAdd(&watchdog->polls, 1) < atomicAdd(&watchdog->limit, 0)) return false;
  return watchdog->has_expired = 1;
}

#ifdef HAS_PROGRAM
template <unsigned DETAIL>
DEVICE Texel usual_texel(const Sampler& sampler, Float s, Float t) {
  return gathered_texel<DETAIL>(sampler, s, t);
}

#define COMPILED DEVICE
#include "program.h"

DEVICE void execute(const Invocations& run, int stage) {
  stage == VERTEX_STAGE     ? compiled_vertex(run)
  : stage == GEOMETRY_STAGE ? compiled_geometry(run)
                            : compiled_fragment(run);
}
#else
constexpr int REGISTERS = MAX_REGISTERS;

DEVICE void execute(const Invocations& run, int stage) {
  interpret(run, run.shading->routines->stages[stage]);
}

KERNEL shaded_prelude(const Shade shade) {
  if (thread_in_grid() < shade.count) run_prelude(shade.shadings[thread_in_grid()]);
}

KERNEL shaded_bin(const Pass pass) { bin_packet(pass); }
#endif

// Each block of a launch has so many words of private memory for each of its threads.
DEVICE Worker make_worker(UInt* registers, void* memory, unsigned words) {
  return {registers, (unsigned*)memory + 1ull * blockIdx.x * BLOCK * words + threadIdx.x, BLOCK};
}

KERNEL shaded_stage(const Shade shade) {
  UInt registers[REGISTERS];
  const unsigned bunch = shade.bunches[0] + thread_in_grid() / BUNCH;
  if (bunch < shade.bunches[1])
    shade_bunch(shade, bunch, thread_in_grid() % BUNCH,
                make_worker(registers, shade.workspaces, shade.private_words),
                [](const Invocations& run, int stage) { execute(run, stage == GEOMETRY_STAGE); });
}

struct Slot {
  Shape shapes[SAMPLES];
  ShadedPiece piece;
  Style style;
  int kind;
  unsigned draw;
  int padding;
};
static_assert(sizeof(Slot) / 4 % 2 == 1, "bank conflicts");

struct TileMemory : TileWalk {
  Slot slots[BATCH];
};

DEVICE void set_up(const Pass& pass, unsigned first_page, const Entry& entry, Slot& slot) {
  unsigned primitive;
  const Source source = locate_entry(pass, first_page, entry, primitive).source;
  const int kind = source.draw->kind;
  const Corners corners = fetch_corners(*source.draw, kind, primitive);
  const Piece piece =
      assemble(*source.state, kind, transform_corners(source, kind, corners), true, entry.piece);
  NO_UNROLL for (int k = 0; k < distinct_samples(*source.state); k++) slot.shapes[k] =
      sample_shape(*source.state, piece, entry.piece, k, scissor_box(*source.state));
  slot.piece = make_shaded_piece(source, corners, piece, primitive);
  slot.style = make_style(source, corners, piece, make_basis(piece.kind, piece.window));
  slot.kind = piece.kind, slot.draw = source.draw - pass.draws;
}

// A pixel's last fragment. It is shaded only once the next one has failed to hide it.
struct Waiting {
  ShadedPiece piece;
  unsigned draw;
  int coverage;
  float share;
};

DEVICE Pixels pixels_of(const Pass& pass, const Region& region, unsigned number,
                        const ShadedPiece& piece) {
  const Draw& draw = pass.draws[number];
  return {*draw.shading, pass.states[draw.state], piece, region.x(), region.y()};
}

DEVICE void shade(const Pass& pass, const Region& region, Waiting& own) {
  const Pixels at = pixels_of(pass, region, own.draw, own.piece);
  UInt registers[REGISTERS];
  start_fragments<1>(at.shading, OnePiece{at.shading, own.piece}, {at.x}, {at.y},
                     [&](int number, int, UInt value) { registers[number] = value; });
  if (at.state.effects->smooth) registers[share_register(at.shading)] = bits_of(own.share);
  execute({&at.shading, make_worker(registers, pass.pyramid, pass.private_words), 1},
          FRAGMENT_STAGE);
  auto output = [&](int k) {
    return registers[at.shading.routines->stages[FRAGMENT_STAGE].outputs[k]];
  };
  if (at.shading.merging->tests_late) own.coverage = pass_late_tests(at, own.coverage, output);
  NO_UNROLL for (int k = 0; k < at.shading.targets->color_count; k++) {
    if (at.shading.targets->colors[k].samples[0]) merge_color(at, k, own.coverage, output);
  }
  own.coverage = 0;
}

DEVICE int coverage_of(const Pixels& at, const Slot& slot) {
  const int count = distinct_samples(at.state);
  int coverage = count > 1 ? 0 : ~0;
  NO_UNROLL for (int k = 0; count > 1 && k < count; k++) {
    const Span span = row_span(slot.shapes[k], at.y);
    coverage |= (at.x >= span.first && at.x <= span.last) << k;
  }
  const float dx = at.x - slot.piece.x, dy = at.y - slot.piece.y;
  return passes_style(*at.state.effects, slot.kind, slot.style, at.x, at.y, dx, dy)
             ? coverage & at.shading.merging->sample_mask
             : 0;
}

DEVICE void draw_fragment(const Pass& pass, const Region& region, const Slot& slot,
                          Waiting& waiting) {
  const Merging* const before =
      waiting.coverage ? pass.draws[waiting.draw].shading->merging : nullptr;
  int coverage = 0;
  bool is_tested = false;
  auto test = [&] {
    const Pixels at = pixels_of(pass, region, slot.draw, slot.piece);
    coverage = coverage_of(at, slot), is_tested = true;
    coverage = at.shading.merging->tests_late ? foresee_tests(at, coverage)
                                              : pass_tests(at, coverage, nullptr);
    if (!at.shading.merging->tests_late && !at.shading.targets->color_count) coverage = 0;
  };
  if (before && before->is_opaque && pass.draws[slot.draw].shading->merging->is_opaque) {
    test();
    if (!coverage) return;
    if (waiting.piece.layer == slot.piece.layer) waiting.coverage &= ~coverage;
  }
  if (waiting.coverage) shade(pass, region, waiting);
  if (!is_tested) test();
  if (!coverage) return;
  const float share =
      share_of_pixel(pass.states[pass.draws[slot.draw].state], slot.kind, slot.style,
                     region.x() - slot.piece.x, region.y() - slot.piece.y);
  waiting = {slot.piece, slot.draw, coverage, share};
}

KERNEL shaded_tiles(const Pass pass) {
  __shared__ TileMemory memory;
  const Region& region = memory.region;
  Waiting waiting;
  waiting.coverage = 0;
  auto find_span = [&](int number) {
    const Slot& slot = memory.slots[number];
    Span all = {1 << 20, -1};
    NO_UNROLL for (int k = 0; k < distinct_samples(pass.states[pass.draws[slot.draw].state]); k++) {
      const Span span = row_span(slot.shapes[k], region.y());
      if (span.first <= span.last) all = {min(all.first, span.first), max(all.last, span.last)};
    }
    return all;
  };
  walk_tile(pass, memory, [&](int count, bool) {
    __syncthreads();
    if (threadIdx.x < count)
      set_up(pass, memory.first_page, memory.entries[threadIdx.x], memory.slots[threadIdx.x]);
    __syncthreads();
    if (region.has_row())
      for_own_pieces(pass, region, count, find_span,
                     [&](int k) { draw_fragment(pass, region, memory.slots[k], waiting); });
  });
  if (waiting.coverage) shade(pass, region, waiting);
}
