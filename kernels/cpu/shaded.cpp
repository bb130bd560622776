// The CPU's kernels for draws with shaders. They are binned as on the ordered path.
#define ORDERED_PATH
#include "lanes.h"

#include "../stages/coverage.h"
#include "../stages/interpreter.h"
#include "../stages/vertices.h"
#include "bin.h"
#include "fragment_queue.h"
#include "lookups.h"
#include "spans.h"
#include "wipes.h"

inline void Invocations::sample(unsigned detail, UInt* words, int step, int count) const {
  look_up_all(shading->textures, detail, words, step, count);
}

__attribute__((noinline)) static void execute(const Invocations& run, int stage) {
  const Routine& routine = run.shading->routines->stages[stage];
  if (!routine.compiled) return interpret(run, routine);
  Invocations own = run;
  own.sampler = look_up_all;
  ((void (*)(const Invocations&))routine.compiled)(own);
}

// It is too large for the stack of a program's thread, so each worker gets one from the host.
struct Workspace {
  UInt registers[(MAX_REGISTERS + 1) * VECTORS];
  alignas(FragmentQueue) char queue[sizeof(FragmentQueue)];
};
static_assert(sizeof(Workspace) <= WORKSPACE_BYTES, "the host leaves room for it");

inline void* operator new(decltype(sizeof 0), Workspace& own) { return own.queue; }

// Calls `work(workspace, job)`.
template <class Work>
static void with_workspaces(void* memory, unsigned jobs, int threads, Work work) {
  parallel_in_ranges(jobs, threads, [&](unsigned worker, unsigned job) {
    work(*(Workspace*)((char*)memory + 1ull * worker * WORKSPACE_BYTES), job);
  });
}

EXPORT void shaded_prelude(const Shade* shade, int) {
  for (unsigned i = 0; i < shade->count; i++) run_prelude(shade->shadings[i]);
}

EXPORT void shaded_stage(const Shade* shade, int threads) {
  constexpr unsigned JOB = 8;  // bunches
  const unsigned first = shade->bunches[0], end = shade->bunches[1];
  Pass watch = {};
  watch.interruptible = shade->interruptible;
  with_workspaces(
      shade->workspaces, divide_up(end - first, JOB), threads, [&](Workspace& own, unsigned job) {
        for (unsigned bunch = first + job * JOB;
             bunch < lesser(end, first + (job + 1) * JOB) && !is_interrupted(watch); bunch++)
          shade_bunch(*shade, bunch, 0, own.registers, execute);
      });
}

struct PreparedPieces {
  Shape shape;  // only its box, around all the others
  Shape shapes[SAMPLES];
  ShadedPiece pieces;
  Style style;
  Int count;
  int kind;
};

// Of a dense mesh's triangles, most cover no sample or are hidden. That is found for a triangle in
// each lane, which costs far less than visiting them one by one.
static Mask small_and_unseen(const Source& source, const Tile& tile, const Piece& piece,
                             const PreparedPieces& own) {
  constexpr int SIDE = 4, ENOUGH = 4;
  const Shading& shading = *source.draw->shading;
  const State& state = *source.state;
  const PixelPlane& plane = shading.targets->depth;
  const Box& box = own.shape.box;
  const Mask small = ~is_empty(box) & (box.right - box.left < SIDE) &
                     (box.top - box.bottom < SIDE) & is_compact(piece.window);
  if (piece.kind != TRIANGLES || __builtin_popcount(lane_bits(small)) < ENOUGH) return Mask{};
  const bool tests = can_foresee(shading, state) && shading.targets->layers == 1 &&
                     plane.sample_count == distinct_samples(state);
  const int first_row = plane.row_step < 0 ? tile.top : tile.bottom;  // in memory
  Mask unseen = small;
  for (int k = 0; k < distinct_samples(state); k++) {
    Int x = box.left, y = box.bottom;
    for (Mask open = unseen; any_lane(open); open &= unseen & (y <= box.top)) {
      const Box& reach = own.shapes[k].box;
      Mask seen = open & covers(own.shapes[k], x, y) & (x >= reach.left) & (x <= reach.right) &
                  (y >= reach.bottom) & (y <= reach.top);
      if (tests && any_lane(seen)) {
        const Int stored =
            (Int)gather_changing(plane.samples[k] + plane_offset(plane, 0, 0, first_row),
                                 ((y - first_row) * (int)plane.row_step + x) & seen);
        seen &= compare(state.depth_test, depth_of_sample(state, own.pieces, x, y, k), stored);
      }
      const Mask wraps = x == box.right;
      unseen &= ~seen, x = choose(wraps, box.left, x + 1), y -= wraps;
    }
  }
  return unseen;
}

__attribute__((noinline)) static void prepare_pieces(const Source& source, const Tile& tile,
                                                     Int primitive, Mask active, int number,
                                                     PreparedPieces& out) {
  const State& state = *source.state;
  const int kind = source.draw->kind;
  const Corners corners = fetch_corners(*source.draw, kind, primitive);
  const Piece piece =
      assemble(state, kind, transform_corners(source, kind, corners), active, splat(number));
  out.count = piece.count, out.kind = piece.kind;
  out.shape.box = intersection(box_for_any_sample(state, piece, splat(number)), box_of(tile));
  for (int k = 0; k < distinct_samples(state); k++)
    out.shapes[k] = sample_shape(state, piece, splat(number), k, box_of(tile));
  out.pieces = make_shaded_piece(source, corners, piece, primitive);
  out.shape.box.right |= small_and_unseen(source, tile, piece, out);
  if (is_styled(*state.effects))
    out.style = make_style(source, corners, piece, make_basis(piece.kind, piece.window));
}

template <int COUNT>
static void queue_piece(FragmentQueue& queue, const Source& source, const PreparedPieces& prepared,
                        int i) {
  const Shading& shading = *source.draw->shading;
  const Effects& effects = *source.state->effects;
  ShadedPiece piece;
  piece.x = pick(prepared.pieces.x, i), piece.y = pick(prepared.pieces.y, i),
  piece.depth = pick(prepared.pieces.depth, i);
  piece.layer = pick(prepared.pieces.layer, i), piece.is_back = pick(prepared.pieces.is_back, i);
  const bool has_style = is_styled(effects) || effects.patterned,
             has_work = shading.merging->tests_late || shading.targets->color_count;
  const int allowed = shading.merging->sample_mask;
  bool is_kept = false;
  for (int y = prepared.shape.box.bottom[i]; y <= prepared.shape.box.top[i]; y += LANES) {
    Span spans[COUNT], all = {splat(1 << 20), splat(-1)};
    UNROLL for (int k = 0; k < COUNT; k++) {
      const Span span = spans[k] = row_span(pick(prepared.shapes[k], i), y + lane_numbers());
      all.first = choose(span.first <= span.last, lesser(all.first, span.first), all.first);
      all.last = choose(span.first <= span.last, greater(all.last, span.last), all.last);
    }
    for (unsigned rows = lane_bits(all.first <= all.last); rows; rows &= rows - 1) {
      const int row = lowest_bit(rows);
      for (int x = all.first[row]; x <= all.last[row]; x += LANES) {
        const Pixels pixels = {shading, *source.state, piece, x, y + row};
        const Int column = x + lane_numbers();
        Int coverage = {};
        UNROLL for (int k = 0; k < COUNT; k++) coverage |= (column >= spans[k].first[row]) &
                                                           (column <= spans[k].last[row]) &
                                                           (COUNT > 1 ? allowed & 1 << k : allowed);
        if (has_style)
          coverage &=
              passes_style(effects, prepared.kind, pick(prepared.style, i), column, splat(pixels.y),
                           to_float(column) - piece.x, (float)pixels.y - piece.y);
        coverage = shading.merging->tests_late ? foresee_tests(pixels, coverage)
                                               : pass_tests(pixels, coverage, nullptr);
        if (has_work) queue.add(pixels, coverage, prepared.pieces, i, is_kept);
      }
    }
  }
}

// Whether there is one sample, which meets at most a z-test, and that before the shader.
DEVICE bool has_plain_tests(const Source& source) {
  const Shading& shading = *source.draw->shading;
  const Effects& effects = *source.state->effects;
  const Merging& merging = *shading.merging;
  return shading.targets->samples == 1 && (merging.sample_mask & 1) &&
         distinct_samples(*source.state) == 1 &&
         !(is_styled(effects) || effects.patterned || effects.opengl_tests.counter ||
           merging.tests_late || merging.stencils[0].enabled || merging.stencils[1].enabled);
}

// `queue_piece`, for those.
static void queue_plain_piece(FragmentQueue& queue, const Source& source,
                              const PreparedPieces& prepared, int i) {
  const Targets& targets = *source.draw->shading->targets;
  const ShadedPiece& pieces = prepared.pieces;
  const Depth depth = pick(pieces.depth, i);
  const Float left = pick(pieces.x, i), bottom = pick(pieces.y, i);
  const int test = source.state->depth_test, top = prepared.shape.box.top[i];
  const bool writes = source.state->depth_mask, has_colors = targets.color_count;
  unsigned* const depths =
      targets.depth.samples[0] + plane_offset(targets.depth, pieces.layer[i], 0, 0);
  const long long row_step = targets.depth.row_step;
  const PixelPlane& first = targets.colors[0];
  const unsigned* const colors = first.samples[0] + plane_offset(first, pieces.layer[i], 0, 0);
  const long long color_step = first.row_step;
  bool is_kept = false;
  for (int first_row = prepared.shape.box.bottom[i]; first_row <= top; first_row += LANES) {
    const Span span = row_span(pick(prepared.shapes[0], i), first_row + lane_numbers());
    for (unsigned rows = lane_bits(span.first <= span.last); rows; rows &= rows - 1) {
      const int row = lowest_bit(rows), y = first_row + row, last = span.last[row];
      for (int x = span.first[row]; x <= last; x += LANES) {
        const Int column = x + lane_numbers();
        Mask passed = column <= last;
        if (test != PASS_ALWAYS || writes) {
          unsigned* const place = depths + y * row_step + x;
          __builtin_prefetch(place + 2 * row_step, 1);
          const Int z = depth_at(depth, to_float(column) - left, (float)y - bottom);
          passed &= compare(test, z, (Int)load_where(place, passed));
          if (writes) store_where(place, (UInt)z, passed);
        }
        if (const unsigned bits = lane_bits(passed); bits && has_colors) {
          queue.next_run(x, y, pieces, i, is_kept)[0] = bits;
          if (colors) __builtin_prefetch(colors + y * color_step + x + LANES / 2, 1, 2);
        }
      }
    }
  }
}

EXPORT void shaded_tiles(const ShadeTiles* shade, int threads) {
  const Pass* const pass = &shade->work;
  bin<NoShortcut>(*pass, threads);
  if (is_interrupted(*pass)) return;
  const Target& target = pass->target;
  with_workspaces(
      pass->pyramid, tile_columns(target) * tile_rows(target), threads,
      [&](Workspace& own, unsigned job) {
        const Tile tile = tile_of<TILE_WIDTH, TILE_HEIGHT>(target, job);
        wipe(shade->wipes, tile, job);
        Stain drawn = NO_STAIN;
        FragmentQueue& queue = *new (own) FragmentQueue(*pass, own.registers);
        for_primitives(*pass, tile, false, [&](const Located& at, Int primitive, Mask active) {
          const auto paint = has_plain_tests(at.source)               ? queue_plain_piece
                             : distinct_samples(*at.source.state) > 1 ? queue_piece<SAMPLES>
                                                                      : queue_piece<1>;
          auto set_up = [&](Mask lanes, int number, PreparedPieces& out) INLINE {
            prepare_pieces(at.source, tile, primitive, lanes, number, out);
          };
          queue.begin_draw(*at.source.draw);
          for_pieces<PreparedPieces>(
              *at.source.draw, active, set_up, [&](const PreparedPieces& prepared, int i) {
                const Box& box = prepared.shape.box;
                drawn = around(drawn, {box.left[i], box.bottom[i], box.right[i], box.top[i]});
                paint(queue, at.source, prepared, i);
              });
        });
        queue.flush();
        add_stain(shade->wipes, job, drawn);
      });
}
