// Gathers the fragments of one primitive, or of several small ones, into full vectors, and shades
// them.
#pragma once

#include "../stages/fragment.h"
#include "compress.h"
#include "spans.h"

// The lanes of small first pieces that are followed by another such, and so can wait for it.
DEVICE unsigned lanes_that_wait(const Prepared& first) {
  constexpr int SMALL = 4 * LANES;  // pixels in its box
  const Box& box = first.shape.box;
  const Mask shown = ~is_empty(box), is_cut = first.count > 1;
  const Int area = ((box.right - box.left + 1) & shown) * (box.top - box.bottom + 1);
  const unsigned small = lane_bits(shown & ~is_cut & (area <= SMALL));
  unsigned waiting = 0;
  for (unsigned rest = lane_bits(shown | is_cut); rest;) {
    const unsigned own = rest & -rest;
    rest ^= own;
    if (rest & -rest & small) waiting |= own & small;
  }
  return waiting;
}

class PackedFragments {
 public:
  static constexpr int MOST_RUNS = 32;

  INLINE int runs() const { return run_count; }

  // For the primitive in lane `i`. Returns whether it is now full.
  INLINE bool add(int i, const Run& run, Int depth, Float coverage, Mask covered) {
    const unsigned bits = lane_bits(covered);
    if (!bits) return false;
    waiting[run_count++] = {covered, run.offset, count};
    store_compressed(columns + count, run.column, bits);
    store_compressed(depths + count, depth, bits);
    store_compressed(coverages + count, as_int(coverage), bits);
    store(rows + count, splat(run.row));
    store(owners + count, splat(i));
    count += __builtin_popcount(bits);
    return run_count == MOST_RUNS;
  }

  // Shades them, and calls `write(offset, covered, colours, number)` for each run.
  template <class Write>
  __attribute__((noinline)) void flush(const State& state, const Prepared& prepared, Write write) {
    if (!count) return;
    // Spare lanes repeat the last pixel, so that they take the same branches.
    auto repeat_last = [&](int* values) INLINE { store(values + count, splat(values[count - 1])); };
    repeat_last(columns), repeat_last(rows), repeat_last(owners);
    store(depths + count, Int{});
    store(coverages + count, Int{});
    owners[0] != owners[count - 1] ? shade_several(state, prepared)
    : has_units(state)             ? shade_with_units(state, prepared, owners[0])
                                   : shade(state, prepared, owners[0]);
    for (int number = 0; number < run_count; number++) {
      const Waiting& run = waiting[number];
      const UInt own = expanded(load<UInt>(colors + run.first), lane_bits(run.covered));
      write(run.offset, run.covered, own, number);
    }
    count = run_count = 0;
  }

 private:
  static constexpr int MOST = (MOST_RUNS + 1) * LANES;

  struct Waiting {
    Mask covered;
    long long offset;
    int first;  // of its fragments
  };

  // `left` and `bottom` are the origin of its primitives' planes.
  INLINE Fragment fragment_at(int first, Float left, Float bottom) const {
    const Int x = load<Int>(columns + first), y = load<Int>(rows + first);
    return {x,
            y,
            load<Int>(depths + first),
            to_float(x) - left,
            to_float(y) - bottom,
            load<Float>(coverages + first)};
  }

  // Returns a function from the number of a vector to its fragments, which are all of lane `i`.
  INLINE auto fragments_of(const State& state, const Prepared& prepared, int i) const {
    const Float left = pick(prepared.basis.x, i) - state.shift[0];
    const Float bottom = pick(prepared.basis.y, i) - state.shift[1];
    return [=](int k) INLINE { return fragment_at(k * LANES, left, bottom); };
  }

  __attribute__((noinline)) void shade_several(const State& state, const Prepared& prepared) {
    for (int first = 0; first < count; first += LANES) {
      const Int own = load<Int>(owners + first);
      auto taken = [&](const Plane& p) INLINE -> Plane {
        return {permute(p.value, own), permute(p.dx, own), permute(p.dy, own)};
      };
      Surface surface;
      surface.q = taken(prepared.surface.q);
      UNROLL for (int n = 0; n < VARYINGS; n++) surface.varying[n] =
          taken(prepared.surface.varying[n]);
      UnitSurface units;
      for_unit_varyings(state, [&](int n) INLINE {
        units.varying[n].plane = taken(prepared.units.varying[n].plane);
      });
      for_depth_units(state, [&](int n) INLINE {
        units.base_depth[n] = permute(prepared.units.base_depth[n], own);
      });
      const Fragment fragment = fragment_at(first, permute(prepared.basis.x, own) - state.shift[0],
                                            permute(prepared.basis.y, own) - state.shift[1]);
      store(colors + first, shade_fragment(state, surface, units, fragment));
    }
  }

  // Each step of texturing is one long chain. In a loop of its own, the processor overlaps its
  // turns.
  __attribute__((noinline)) void shade(const State& state, const Prepared& prepared, int i) {
    const Surface surface = pick(prepared.surface, i);
    const auto fragment = fragments_of(state, prepared, i);
    const int vectors = (count + LANES - 1) / LANES;
    if (!HAS_EFFECTS) {
      for (int k = 0; k < vectors; k++)
        store(colors + k * LANES, shade_fragment(state, surface, prepared.units, fragment(k)));
      return;
    }
    const Effects& effects = *state.effects;
    if (shows_image_as_it_is(effects)) {
      for (int k = 0; k < vectors; k++)
        store(colors + k * LANES, image_pixel(effects.image, fragment(k).x, fragment(k).y));
      return;
    }
    Lookup lookups[MOST_RUNS];
    Texel texels[MOST_RUNS];
    if (const Texturing& texturing = effects.texturing; texturing.texels) {
      Quad quads[MOST_RUNS][2];
      for (int k = 0; k < vectors; k++)
        lookups[k] = find_texel(texturing, surface, fragment(k).dx, fragment(k).dy);
      for (int k = 0; k < vectors; k++) {
        quads[k][0] = find_quad(texturing, lookups[k], 0);
        if (mixes_levels(lookups[k])) quads[k][1] = find_quad(texturing, lookups[k], 1);
      }
      for (int k = 0; k < vectors; k++)
        texels[k] =
            sample(texturing, lookups[k], [&](int which) INLINE { return quads[k][which]; });
    }
    for (int k = 0; k < vectors; k++)
      store(colors + k * LANES,
            finished_color(state, fragment(k), textured(state, surface, fragment(k), texels[k])));
  }

  __attribute__((noinline)) void shade_with_units(const State& state, const Prepared& prepared,
                                                  int i) {
    const Effects& effects = *state.effects;
    const Surface surface = pick(prepared.surface, i);
    const auto fragment = fragments_of(state, prepared, i);
    const int vectors = (count + LANES - 1) / LANES;
    Lookup lookups[MOST_RUNS];
    UnitSurface units;
    for_unit_varyings(state, [&](int n) INLINE {
      units.varying[n].plane = pick(prepared.units.varying[n].plane, i);
    });
    for_depth_units(
        state, [&](int n) INLINE { units.base_depth[n] = pick(prepared.units.base_depth[n], i); });
    Texel plain[TEXTURE_UNITS][MOST_RUNS];
    const OpenGlShading& shading = effects.opengl_shading;
    for (int n = 0; n < shading.unit_count; n++) {
      const Sampler& sampler = shading.units[n].sampler;
      if (!sampler.texels || !sampler.is_plain) continue;
      const UnitPlanes planes = units.planes(n);
      for (int k = 0; k < vectors; k++)
        lookups[k] = plain_lookup(sampler, planes, fragment(k).dx, fragment(k).dy);
      for (int k = 0; k < vectors; k++)
        plain[n][k] = sample_plain(sampler, planes, lookups[k], fragment(k).dx, fragment(k).dy);
    }
    for (int k = 0; k < vectors; k++) {
      const Fragment own = fragment(k);
      auto texel_of = [&](int n) INLINE {
        const Sampler& sampler = shading.units[n].sampler;
        return sampler.is_plain ? shares_of<Vec4>(plain[n][k])
                                : sample_texture(sampler, units.planes(n), own.dx, own.dy);
      };
      Varyings in = textured(state, surface, own, Texel());
      shade_units(state, surface, units, own, in, texel_of);
      store(colors + k * LANES, finished_color(state, own, in));
    }
  }

  int count = 0, run_count = 0;
  Waiting waiting[MOST_RUNS];
  int columns[MOST], rows[MOST], owners[MOST], depths[MOST], coverages[MOST];
  unsigned colors[MOST];
};
