// Clears a tile's planes for the shaded draws that follow.
#pragma once

#include "../shared/shaders.h"
#include "stains.h"

static void wipe_box(unsigned* origin, long long row_step, const Stain& box, unsigned word,
                     unsigned mask) {
  for (int y = box.bottom; y <= box.top; y++) {
    for (int x = box.left; x <= box.right; x += LANES) {
      unsigned* const place = origin + y * row_step + x;
      const Mask inside = lane_numbers() <= box.right - x;
      const UInt kept = mask == ~0u ? UInt{} : load_where(place, inside) & ~mask;
      __builtin_prefetch(place + 2 * row_step, 1);
      store_where(place, kept | (word & mask), inside);
    }
  }
}

static void wipe(const Wipes& wipes, const Tile& tile, unsigned number) {
  for (int k = 0; k < WIPED_PLANES; k++) {
    if (!wipes.masks[k]) continue;
    const Targets& all = *wipes.targets;
    const PixelPlane& plane = k == WIPED_COLOR   ? all.colors[0]
                              : k == WIPED_DEPTH ? all.depth
                                                 : all.stencil;
    Stain box = stain_of(tile);
    if (Stain* const stains = wipes.stains[k])
      box = within(stains[number], tile), stains[number] = NO_STAIN;
    for (int sample = 0; sample < plane.sample_count; sample++)
      wipe_box(plane.samples[sample], plane.row_step, box, wipes.words[k], wipes.masks[k]);
  }
}

static void add_stain(const Wipes& wipes, unsigned number, const Stain& drawn) {
  for (Stain* const stains : wipes.stains) {
    if (stains) stains[number] = around(stains[number], drawn);
  }
}
