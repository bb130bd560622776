// Stains tell which pixels may differ from the value that their plane was cleared to. A clear to
// that value, and the copy to a window, pass over the others.
#pragma once

#include "tiles.h"

constexpr Stain NO_STAIN = {1 << 20, 1 << 20, -1, -1};

static Stain stain_of(const Tile& tile) { return {tile.left, tile.bottom, tile.right, tile.top}; }

static Stain around(const Stain& a, const Stain& b) {
  return {lesser(a.left, b.left), lesser(a.bottom, b.bottom), greater(a.right, b.right),
          greater(a.top, b.top)};
}

static Stain within(const Stain& a, const Tile& tile) {
  return {greater(a.left, tile.left), greater(a.bottom, tile.bottom), lesser(a.right, tile.right),
          lesser(a.top, tile.top)};
}
