// The CPU's kernels for draws with shaders. They are binned as on the ordered path.
#define ORDERED_PATH
#include "lanes.h"

#include "../stages/coverage.h"
#include "../stages/interpreter.h"
#include "../stages/vertices.h"
#include "any_pieces.h"
#include "bin.h"
#include "cancel.h"
#include "lookups.h"
#include "plain_pieces.h"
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
// The worker's private memory follows it.
struct Workspace {
  UInt registers[(MAX_REGISTERS + 1) * VECTORS];
  alignas(FragmentQueue) char queue[sizeof(FragmentQueue)];

  Worker worker(bool is_interruptible) {
    return {registers, (unsigned*)((char*)this + WORKSPACE_BYTES), BUNCH,
            interrupt_flag(is_interruptible)};
  }
};
static_assert(sizeof(Workspace) <= WORKSPACE_BYTES, "the host leaves room for it");

inline void* operator new(decltype(sizeof 0), Workspace& own) { return own.queue; }

// Calls `work(workspace, job)`.
template <class Work>
static void with_workspaces(void* memory, unsigned private_words, unsigned jobs, int threads,
                            Work work) {
  const unsigned long long step = WORKSPACE_BYTES + 4ull * BUNCH * private_words;
  parallel_in_ranges(jobs, threads, [&](unsigned worker, unsigned job) {
    work(*(Workspace*)((char*)memory + worker * step), job);
  });
}

EXPORT void shaded_prelude(const Shade* shade, int) {
  for (unsigned i = 0; i < shade->count; i++) run_prelude(shade->shadings[i]);
}

// Asks for the vertices of a bunch, and for the room of their records.
static void prefetch_bunch(const Shade& shade, unsigned bunch) {
  const Shading& shading = shading_of(shade, bunch);
  const Routine& routine = shading.routines->stages[VERTEX_STAGE];
  const unsigned long long first = (bunch - shading.first_bunch[VERTEX_STAGE]) * BUNCH;
  for (int word = 0; word < BUNCH * routine.output_count; word += CACHE_LINE_WORDS)
    __builtin_prefetch(shading.records[0] + first * routine.output_count + word, 1);
  for (int i = 0, last = -1; i < routine.input_count && !shading.numbers; i++) {
    const Input& input = routine.inputs[i];
    if (input.kind != INPUT_ATTRIBUTE || input.number == last) continue;
    const Attribute& own = shading.attributes[last = input.number];
    const unsigned char* const rows = own.rows + (first + shading.first_vertex) * own.step;
    for (unsigned at = 0; own.rows && !own.divisor && at < BUNCH * own.step;
         at += greater(own.step, 4u * CACHE_LINE_WORDS))
      __builtin_prefetch(rows + at);
  }
}

EXPORT void shaded_stage(const Shade* shade, int threads) {
  constexpr unsigned JOB = 8;  // bunches
  const unsigned first = shade->bunches[0], end = shade->bunches[1];
  Pass watch = {};
  watch.interruptible = shade->interruptible;
  with_workspaces(shade->workspaces, shade->private_words, divide_up(end - first, JOB), threads,
                  [&](Workspace& own, unsigned job) {
                    for (unsigned bunch = first + job * JOB;
                         bunch < lesser(end, first + (job + 1) * JOB) && !is_interrupted(watch);
                         bunch++) {
                      if (shade->stage == VERTEX_STAGE && bunch + 1 < end)
                        prefetch_bunch(*shade, bunch + 1);
                      shade_bunch(*shade, bunch, 0, own.worker(shade->interruptible), execute);
                    }
                  });
}

// Returns the box that it may have drawn in.
static Stain shade_tile(const Pass& pass, const Tile& tile, FragmentQueue& queue) {
  Box drawn = make_box(NO_STAIN.left, NO_STAIN.bottom, NO_STAIN.right, NO_STAIN.top);
  for_primitives(pass, tile, false, [&](const Located& at, Int primitive, Mask active) {
    const Source& source = at.source;
    const QueuePieces way = has_plain_tests(source)               ? plain_way(*source.state)
                            : distinct_samples(*source.state) > 1 ? queue_pieces<SAMPLES>
                                                                  : queue_pieces<1>;
    auto set_up = [&](Mask lanes, int number, PreparedPieces& out)
                      INLINE { prepare_pieces(source, tile, primitive, lanes, number, out); };
    queue.begin_draw(*source.draw);
    for_pieces_together<PreparedPieces>(
        *source.draw, active, set_up, [&](PreparedPieces& prepared, unsigned lanes) {
          const Box all = box_around(drawn, prepared.shape.box);
          auto grow = [&](Int& side, Int to) INLINE { side = choose(lanes_in(lanes), to, side); };
          grow(drawn.left, all.left), grow(drawn.bottom, all.bottom), grow(drawn.right, all.right),
              grow(drawn.top, all.top);
          way(queue, source, prepared, lanes);
        });
  });
  queue.flush();
  Stain stain = NO_STAIN;
  for (int i = 0; i < LANES; i++)
    stain = around(stain, {drawn.left[i], drawn.bottom[i], drawn.right[i], drawn.top[i]});
  return stain;
}

EXPORT void shaded_tiles(const ShadeTiles* shade, int threads) {
  const Pass& pass = shade->work;
  bin<NoShortcut>(pass, threads);
  if (is_interrupted(pass)) return;
  const unsigned tiles = tile_columns(pass.target) * tile_rows(pass.target);
  with_workspaces(
      pass.pyramid, pass.private_words, tiles, threads, [&](Workspace& own, unsigned job) {
        const Tile tile = tile_of<TILE_WIDTH, TILE_HEIGHT>(pass.target, job);
        wipe(shade->wipes, tile, job);
        add_stain(
            shade->wipes, job,
            shade_tile(pass, tile, *new (own) FragmentQueue(pass, own.worker(pass.interruptible))));
      });
}
