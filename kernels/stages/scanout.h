// Turns bitplanes into what the screen shows.
#pragma once

#include "fetch.h"

// `read(plane)` gives the pixels of one of the planes.
template <class Read>
DEVICE UInt displayed_color(const Scanout& scanout, Read read) {
  constexpr int UNDERLAY = 0, NORMAL = 1;
  UInt color = splat(0u);
  UNROLL for (int k = 0; k < 4; k++) {
    if (!scanout.planes[k]) continue;
    const UInt stored = read(scanout.planes[k]) & scanout.index_masks[k];
    const UInt own = scanout.maps[k] ? gather(scanout.maps[k], (Int)stored, 1, 0) : stored;
    // Zero lets what lies beneath show through, if anything does.
    const bool lowest = k == UNDERLAY || (k == NORMAL && !scanout.planes[UNDERLAY]);
    color = choose((stored != 0) | everywhere(lowest), own, color);
  }
  UInt shown = splat(0xFF000000u);
  UNROLL for (int k = 0; k < 3; k++) {
    shown |= gather(scanout.gamma, channel(color, k), 1, 0) & 255u << 8 * k;
  }
  return shown;
}
