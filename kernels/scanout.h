// Turns bitplanes into what the screen shows.
#pragma once

#include "fetch.h"

DEVICE UInt displayed_color(const Scanout& scanout, UInt stored) {
  UInt color =
      scanout.color_map ? gather(scanout.color_map, (Int)stored & INDEX_MAX, 1, 0) : stored;
  UInt shown = splat(0xFF000000u);
  UNROLL for (int k = 0; k < 3; k++) {
    shown |= gather(scanout.gamma, channel(color, k), 1, 0) & 255u << 8 * k;
  }
  return shown;
}
