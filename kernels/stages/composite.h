// Joins frames that several devices drew.
#pragma once

#include "../shared/layout.h"

DEVICE void composite_pixel(const Composite& composite, long long pixel) {
  long long nearest = pixel;
  for (int layer = 1; layer < composite.layers; layer++) {
    const long long at = (long long)layer * composite.pixels + pixel;
    if (composite.depths[at] < composite.depths[nearest]) nearest = at;
  }
  for (int k = 0; k < composite.words; k++) {
    composite.result[pixel * composite.words + k] = composite.values[nearest * composite.words + k];
  }
}
