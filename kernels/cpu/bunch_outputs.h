// Takes the results of a bunch's fragments into the planes.
#pragma once

#include "fragment_runs.h"

// Calls `visit(run, pixels, output)`.
template <class Visit>
DEVICE void for_shaded_runs(Bunch& bunch, Visit visit) {
  const unsigned* const outputs = bunch.draw->shading->routines->stages[FRAGMENT_STAGE].outputs;
  const unsigned* first = (const unsigned*)bunch.registers;
  for (FragmentRun *run = bunch.runs, *const end = run + bunch.run_count; run < end; run++) {
    const ShadedPiece piece = bunch.piece_of(*run);
    const unsigned lanes = run->lanes;
    visit(*run, run->pixels(bunch.pass, *bunch.draw, piece),
          [&](int n) INLINE { return expanded(load<UInt>(first + outputs[n] * BUNCH), lanes); });
    first += __builtin_popcount(lanes);
  }
}

// For a plane of one word. `write(run, the fragments before it)` returns a function, which is
// called with the place and the lanes of each of the run's samples.
template <class Write>
DEVICE void for_words(const Bunch& bunch, const PixelPlane& plane, Write write) {
  const FragmentRun *run = bunch.runs, *const end = run + bunch.run_count;
  const long long row_step = plane.row_step;
  int first = 0;
  if (plane.sample_count == 1 && bunch.draw->shading->targets->layers == 1) {
    for (unsigned* const origin = plane.samples[0]; run < end;
         first += __builtin_popcount(run++->lanes))
      write(*run, first)(origin + run->y * row_step + run->x, run->samples[0]);
  }
  for (; run < end; first += __builtin_popcount(run++->lanes)) {
    const long long offset = plane_offset(plane, bunch.piece_of(*run).layer[0], run->x, run->y);
    const auto write_sample = write(*run, first);
    for (int k = 0; k < plane.sample_count; k++)
      write_sample(plane.samples[k] + offset, run->samples[k]);
  }
}

// For the fragments in one vector of the registers.
DEVICE Color packed_color(const Bunch& bunch, const Merging& merging, int number, int vector) {
  const unsigned* const outputs = bunch.draw->shading->routines->stages[FRAGMENT_STAGE].outputs;
  return output_color(merging, OUTPUT_COLORS + 4 * number,
                      [&](int k) INLINE { return bunch.registers[outputs[k] * VECTORS + vector]; });
}

// Encodes the colours while they are still packed.
DEVICE void replace_words(const Bunch& bunch, int number) {
  const Shading& shading = *bunch.draw->shading;
  const PixelPlane& plane = shading.targets->colors[number];
  const PixelFormat format = format_for(*shading.merging, plane);
  UInt words[VECTORS + 1];
  for (int i = 0; i * LANES < bunch.count; i++)
    words[i] = encoded(format, packed_color(bunch, *shading.merging, number, i)).word[0];
  const unsigned mask = shading.merging->masks[4 * number];
  for_words(bunch, plane, [&](const FragmentRun& run, int first) INLINE {
    const UInt own = expanded(load<UInt>((unsigned*)words + first), run.lanes);
    return [own, mask](unsigned* place, unsigned lanes) INLINE {
      store_where(place, mask == ~0u ? own : write_masked(load_where(place, lanes), own, mask),
                  lanes);
    };
  });
}

// `merge_color`, with all that the usual blends have in common known to the compiler. Returns
// whether it is such a one.
template <int SOURCE, int DESTINATION>
__attribute__((noinline)) static bool blend_bytes(const Bunch& bunch, int number) {
  const Shading& shading = *bunch.draw->shading;
  const Merging& given = *shading.merging;
  const PixelPlane& plane = shading.targets->colors[number];
  if (!(given.blending >> number & 1) || given.factors[0] != SOURCE ||
      given.factors[1] != DESTINATION || given.equations[0] != EQUATION_ADD ||
      greater(given.factors[2], given.factors[3]) >= FACTOR_CONSTANT ||
      plane.format.storage != STORED_BYTES || format_for(given, plane).is_srgb ||
      given.alpha_to_one)
    return false;
  const unsigned mask = given.masks[4 * number];
  const unsigned* channels[4];
  for (int k = 0; k < 4; k++) {
    const unsigned output =
        shading.routines->stages[FRAGMENT_STAGE].outputs[OUTPUT_COLORS + 4 * number + k];
    channels[k] = (const unsigned*)bunch.registers + output * BUNCH;
  }
  auto blend = [&](int alpha_source, int alpha_destination, int alpha_equation) INLINE {
    for_words(bunch, plane, [&](const FragmentRun& run, int first) INLINE {
      Color color;
      UNROLL for (int k = 0; k < 4; k++) color.channel[k] =
          expanded(load<Float>(channels[k] + first), run.lanes);
      return [=](unsigned* place, unsigned lanes) INLINE {
        Merging merging = {};
        merging.factors[0] = SOURCE, merging.factors[1] = DESTINATION,
        merging.equations[0] = EQUATION_ADD;
        merging.factors[2] = alpha_source, merging.factors[3] = alpha_destination,
        merging.equations[1] = alpha_equation;
        PixelFormat format = {};
        format.storage = STORED_BYTES, format.words = 1;
        const UInt stored = load_where(place, lanes);
        const Color result = blended(merging, format, color, color, decoded(format, {{stored}}));
        store_where(place, write_masked(stored, encoded(format, result).word[0], mask), lanes);
      };
    });
  };
  if (given.factors[2] == SOURCE && given.factors[3] == DESTINATION &&
      given.equations[1] == EQUATION_ADD) {
    blend(SOURCE, DESTINATION, EQUATION_ADD);
  } else {
    blend(given.factors[2], given.factors[3], given.equations[1]);
  }
  return true;
}

DEVICE void merge_bunch(Bunch& bunch) {
  const Shading& shading = *bunch.draw->shading;
  const int samples = shading.targets->samples;
  if (shading.merging->tests_late) {
    for_shaded_runs(bunch, [&](FragmentRun& run, const Pixels& pixels, auto output) INLINE {
      run.set_samples(pass_late_tests(pixels, run.coverage(samples), output), samples);
    });
  }
  for (int number = 0; number < shading.targets->color_count; number++) {
    const PixelPlane& plane = shading.targets->colors[number];
    if (!plane.samples[0]) continue;
    if (plane.format.words == 1 && replaces(*shading.merging, number)) {
      replace_words(bunch, number);
    } else if (!(blend_bytes<FACTOR_SOURCE_ALPHA, FACTOR_SOURCE_ALPHA | 1>(bunch, number) ||
                 blend_bytes<FACTOR_ONE, FACTOR_SOURCE_ALPHA | 1>(bunch, number) ||
                 blend_bytes<FACTOR_SOURCE_ALPHA, FACTOR_ONE>(bunch, number) ||
                 blend_bytes<FACTOR_ONE, FACTOR_ONE>(bunch, number))) {
      for_shaded_runs(bunch, [&](FragmentRun& run, const Pixels& pixels, auto output) INLINE {
        merge_color(pixels, number, run.coverage(samples), output);
      });
    }
  }
}
