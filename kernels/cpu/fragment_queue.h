// Holds a tile's fragments until they are shaded, in full bunches whatever the primitives' sizes.
//
// Opaque ones have made their z-test when they come. By the time that they are shaded, most of
// those that will ever be hidden are, and they are dropped.
#pragma once

#include "../stages/merge.h"
#include "compress.h"

static void execute(const Invocations& run, int stage);

class FragmentQueue {
 public:
  FragmentQueue(const Pass& pass, UInt* registers) : pass(pass), registers(registers) {}

  // What is queued must all be opaque, or all be tested early, or all be one draw's.
  void begin_draw(const Draw& next) {
    auto kind = [](const Draw& own) {
      return own.shading->merging->tests_late ? (long long)&own : own.shading->merging->is_opaque;
    };
    if (draw && kind(*draw) != kind(next)) flush();
    draw = &next;
  }

  // For lane `i` of `pieces`; `is_kept` starts as false for each. Returns where to put each
  // sample's lanes.
  INLINE unsigned short* next_run(int x, int y, const ShadedPiece& pieces, int i, bool& is_kept) {
    if (run_count == MOST_RUNS || (!is_kept && piece_count == MOST_PIECES))
      flush(), is_kept = false;
    if (!is_kept) kept[piece_count++].take(*draw, pieces, i), is_kept = true;
    return (runs[run_count++] = {short(piece_count - 1), short(x), short(y)}).samples;
  }

  INLINE void add(const Pixels& pixels, Int coverage, const ShadedPiece& pieces, int i,
                  bool& is_kept) {
    if (!any_lane(coverage != 0)) return;
    unsigned short* const samples = next_run(pixels.x, pixels.y, pieces, i, is_kept);
    for (int k = 0; k < pixels.shading.targets->samples; k++)
      samples[k] = lane_bits(has_sample(coverage, k));
  }

  __attribute__((noinline)) void flush() {
    for (int number = 0; number < run_count && !is_interrupted(pass);) {
      const Kept& own = kept[runs[number].piece];
      if (bunch.draw != own.draw) shade();
      bunch.draw = own.draw;
      const bool is_single = own.draw->shading->targets->samples == 1 &&
                             distinct_samples(pass.states[own.draw->state]) == 1;
      number = is_single ? take_piece<true>(own, number) : take_piece<false>(own, number);
    }
    shade();
    run_count = piece_count = 0;
  }

 private:
  static constexpr int MOST_RUNS = 8192, MOST_PIECES = 2048;

  // One lane of a vector of pieces.
  struct Kept {
    static constexpr int FIELDS = sizeof(ShadedPiece) / sizeof(UInt);
    const Draw* draw;
    unsigned fields[FIELDS];
    int is_float;
    static_assert(FIELDS <= 32, "see spread");

    INLINE void take(const Draw& own, const ShadedPiece& pieces, int i) {
      draw = &own, is_float = pieces.depth.is_float;
      UNROLL for (int k = 0; k < FIELDS; k++) fields[k] = ((const unsigned*)&pieces)[k * LANES + i];
    }

    INLINE ShadedPiece spread() const {
      ShadedPiece piece;
      // All the way, so that the compiler drops the fields that nobody reads.
      _Pragma("GCC unroll 32") for (int k = 0; k < FIELDS; k++)((UInt*)&piece)[k] =
          splat(fields[k]);
      piece.depth.is_float = is_float;
      return piece;
    }
  };

  struct Run {
    short piece, x, y;
    unsigned short samples[SAMPLES];  // a bit for each lane

    INLINE Int coverage(int count) const {
      Int bits = {};
      for (int k = 0; k < count; k++) bits |= (splat((int)samples[k]) >> lane_numbers() & 1) << k;
      return bits;
    }

    INLINE Pixels pixels(const Pass& pass, const Draw& draw, const ShadedPiece& own) const {
      return {*draw.shading, pass.states[draw.state], own, x, y};
    }
  };

  struct Member {
    Int coverage;
    const Run* run;
    int first;       // of its fragments in the bunch
    unsigned lanes;  // that those came from
  };

  // Puts what still shows of it into bunches. Returns the number of the run after its last.
  template <bool ONE_SAMPLE>
  INLINE int take_piece(const Kept& own, int number) {
    const ShadedPiece piece = own.spread();
    const Shading& shading = *own.draw->shading;
    const PixelPlane& plane = shading.targets->depth;
    const unsigned* const depths = plane.samples[0] + plane_offset(plane, piece.layer[0], 0, 0);
    const long long row_step = plane.row_step;
    const bool is_opaque = shading.merging->is_opaque && plane.sample_count;
    const int first = runs[number].piece, end = run_count;
    for (; number < end && runs[number].piece == first; number++) {
      const Run& run = runs[number];
      const Int columns = run.x + lane_numbers();
      Int coverage = run.coverage(ONE_SAMPLE ? 1 : shading.targets->samples);
      if (is_opaque && ONE_SAMPLE) {
        const Int z = depth_at(piece.depth, to_float(columns) - piece.x, (float)run.y - piece.y);
        coverage &= z == (Int)load_where(depths + run.y * row_step + run.x, coverage != 0);
      } else if (is_opaque) {
        coverage = still_showing(run.pixels(pass, *own.draw, piece), coverage);
      }
      const unsigned bits = lane_bits(coverage != 0);
      if (!bits) continue;
      if (bunch.count + __builtin_popcount(bits) > BUNCH) interpolate(piece), shade();
      const int count = bunch.count;
      store_compressed(bunch.columns + count, columns, bits);
      store(bunch.rows + count, splat((int)run.y));
      bunch.members[bunch.member_count++] = {coverage, &run, count, bits};
      bunch.count = count + __builtin_popcount(bits);
    }
    interpolate(piece);
    return number;
  }

  // Gives their inputs to the fragments that have come since the last time. The lanes after those
  // repeat the last, so that they take no turns of a loop that it does not.
  INLINE void interpolate(const ShadedPiece& piece) {
    if (bunch.ready == bunch.count) return;
    store(bunch.columns + bunch.count, splat(bunch.columns[bunch.count - 1]));
    store(bunch.rows + bunch.count, splat(bunch.rows[bunch.count - 1]));
    const int end = divide_up(bunch.count, LANES) * LANES;
    int at = bunch.ready;
    if (!at && end == BUNCH) interpolate_all(piece), at = end;
    for (; at < end; at += LANES) {
      unsigned* const first = (unsigned*)registers + at;
      const Mask wanted = lane_numbers() < end - at;
      start_fragments<1>(*bunch.draw->shading, piece, {load<Int>(bunch.columns + at)},
                         {load<Int>(bunch.rows + at)}, [&](int number, int, UInt value) INLINE {
                           store_where(first + number * BUNCH, value, wanted);
                         });
    }
    bunch.ready = bunch.count;
  }

  // For a whole bunch of one piece.
  __attribute__((noinline)) void interpolate_all(const ShadedPiece& piece) {
    constexpr int AT_ONCE = 4;
    for (int first = 0; first < VECTORS; first += AT_ONCE) {
      Int x[AT_ONCE], y[AT_ONCE];
      __builtin_memcpy(x, bunch.columns + first * LANES, sizeof x);
      __builtin_memcpy(y, bunch.rows + first * LANES, sizeof y);
      UInt* const own = registers + first;
      start_fragments(*bunch.draw->shading, piece, x, y,
                      [&](int number, int vector, UInt value)
                          INLINE { own[number * VECTORS + vector] = value; });
    }
  }

  __attribute__((noinline)) void shade() {
    if (!bunch.count) return;
    const Shading& shading = *bunch.draw->shading;
    const Invocations run = {&shading, registers, (int)divide_up(bunch.count, LANES)};
    execute(run, FRAGMENT_STAGE);
    if (shading.merging->tests_late) {
      for_members([&](Member& member, const Pixels& pixels, auto output) INLINE {
        member.coverage = pass_late_tests(pixels, member.coverage, output);
      });
    }
    for (int number = 0; number < shading.targets->color_count; number++) {
      const PixelPlane& plane = shading.targets->colors[number];
      if (!plane.samples[0]) continue;
      if (plane.format.words == 1 && replaces(*shading.merging, number)) {
        replace_words(run, number);
      } else if (!(blend_bytes<FACTOR_SOURCE_ALPHA, FACTOR_SOURCE_ALPHA | 1>(number) ||
                   blend_bytes<FACTOR_ONE, FACTOR_SOURCE_ALPHA | 1>(number) ||
                   blend_bytes<FACTOR_SOURCE_ALPHA, FACTOR_ONE>(number) ||
                   blend_bytes<FACTOR_ONE, FACTOR_ONE>(number))) {
        for_members([&](Member& member, const Pixels& pixels, auto output)
                        INLINE { merge_color(pixels, number, member.coverage, output); });
      }
    }
    bunch.count = bunch.ready = bunch.member_count = 0;
  }

  // Encodes the colours while they are still packed.
  INLINE void replace_words(const Invocations& run, int number) {
    const Shading& shading = *run.shading;
    const unsigned* const outputs = shading.routines->stages[FRAGMENT_STAGE].outputs;
    const PixelFormat format = format_for(*shading.merging, shading.targets->colors[number]);
    UInt words[VECTORS + 1];
    for (int i = 0; i < run.vectors; i++) {
      auto output = [&](int k) INLINE { return run.word(outputs[k], i); };
      words[i] = encoded(format, output_color(*shading.merging, OUTPUT_COLORS + 4 * number, output))
                     .word[0];
    }
    const Member* const end = bunch.members + bunch.member_count;
    const PixelPlane& plane = shading.targets->colors[number];
    const unsigned mask = shading.merging->masks[4 * number];
    if (plane.sample_count == 1 && shading.targets->layers == 1) {
      unsigned* const origin = plane.samples[0];
      const long long row_step = plane.row_step;
      for (const Member* member = bunch.members; member < end; member++) {
        unsigned* const place = origin + member->run->y * row_step + member->run->x;
        const Mask covered = has_sample(member->coverage, 0);
        const UInt own = expanded(load<UInt>((unsigned*)words + member->first), member->lanes);
        store_where(place, mask == ~0u ? own : write_masked(load_where(place, covered), own, mask),
                    covered);
      }
      return;
    }
    for (const Member* member = bunch.members; member < end; member++) {
      ShadedPiece piece;
      piece.layer = splat((int)kept[member->run->piece]
                              .fields[__builtin_offsetof(ShadedPiece, layer) / sizeof(UInt)]);
      const UInt own = expanded(load<UInt>((unsigned*)words + member->first), member->lanes);
      write_samples(member->run->pixels(pass, *bunch.draw, piece), number, member->coverage,
                    {{own}});
    }
  }

  // `merge_color`, with all that the usual blends have in common known to the compiler. Returns
  // whether it is such a one.
  template <int SOURCE, int DESTINATION>
  __attribute__((noinline)) bool blend_bytes(int number) {
    const Merging& given = *bunch.draw->shading->merging;
    const PixelPlane plane = bunch.draw->shading->targets->colors[number];
    if (!(given.blending >> number & 1) || given.factors[0] != SOURCE ||
        given.factors[1] != DESTINATION || given.equations[0] != EQUATION_ADD ||
        greater(given.factors[2], given.factors[3]) >= FACTOR_CONSTANT ||
        plane.format.storage != STORED_BYTES || format_for(given, plane).is_srgb ||
        given.alpha_to_one)
      return false;
    Merging merging = {};
    merging.factors[0] = SOURCE, merging.factors[1] = DESTINATION,
    merging.equations[0] = EQUATION_ADD;
    merging.factors[2] = given.factors[2], merging.factors[3] = given.factors[3];
    merging.equations[1] = given.equations[1];
    PixelFormat format = {};
    format.storage = STORED_BYTES, format.words = 1;
    const unsigned mask = given.masks[4 * number];
    for_members([&](Member& member, const Pixels& pixels, auto output) INLINE {
      const Color color = output_color(merging, OUTPUT_COLORS + 4 * number, output);
      for (int k = 0; k < plane.sample_count; k++) {
        const Mask covered = has_sample(member.coverage, k);
        unsigned* const place = plane.samples[k] + pixels.offset(plane);
        const UInt stored = load_where(place, covered);
        const Words words =
            encoded(format, blended(merging, format, color, color, decoded(format, {{stored}})));
        store_where(place, (stored & ~mask) | (words.word[0] & mask), covered);
      }
    });
    return true;
  }

  // Calls `visit(member, pixels, output)`.
  template <class Visit>
  INLINE void for_members(Visit visit) {
    const unsigned* const outputs = bunch.draw->shading->routines->stages[FRAGMENT_STAGE].outputs;
    for (int k = 0; k < bunch.member_count; k++) {
      Member& member = bunch.members[k];
      const ShadedPiece piece = kept[member.run->piece].spread();
      visit(member, member.run->pixels(pass, *bunch.draw, piece), [&](int n) INLINE {
        return expanded(load<UInt>((unsigned*)registers + outputs[n] * BUNCH + member.first),
                        member.lanes);
      });
    }
  }

  const Pass& pass;
  UInt* const registers;
  const Draw* draw = nullptr;
  int run_count = 0, piece_count = 0;
  struct {
    const Draw* draw = nullptr;
    int count = 0, ready = 0, member_count = 0;
    int columns[BUNCH + 2 * LANES], rows[BUNCH + 2 * LANES];
    Member members[BUNCH];
  } bunch;
  Kept kept[MOST_PIECES];
  Run runs[MOST_RUNS];
};
