// Reads the pixel of an image that a pixel of the window shows.
#pragma once

#include "../shared/effects.h"
#include "../shared/functions.h"

DEVICE UInt image_pixel(const Image& image, Int x, Int y) {
  auto place = [&](Int window, int axis) INLINE {
    const Float centre = to_float(window - image.origin[axis]) + (0.5f - image.phase[axis]);
    const Int i = clamp(floor_of(centre / image.zoom[axis]), splat(0), splat(image.size[axis] - 1));
    return image.mirrors[axis] ? image.size[axis] - 1 - i : i;
  };
  // Rows may run backwards in memory, and a gather reaches only forwards.
  const long long lowest = image.row_words < 0 ? (image.size[1] - 1ll) * image.row_words : 0;
  const UInt row = (UInt)place(y, 1) * (unsigned)image.row_words - (unsigned)lowest;
  auto word_at = [&](Int bit) INLINE {
    return gather(image.words + lowest, (Int)(row + (UInt)(bit >> 5)), 1, 0);
  };
  const Int first = place(x, 0) * image.bits + image.skip, last = first + (image.bits - 1);
  const UInt before = (UInt)(first & 31);
  const UInt joined = word_at(first) << before | word_at(last) >> 1 >> (31u - before);
  UInt value = joined >> (32 - image.bits) ^ image.invert;
  value = image.shift >= 0 ? value << image.shift : value >> -image.shift;
  if (image.expands)
    value = choose((value & 1u) != 0, splat(image.expansions[1]), splat(image.expansions[0]));
  return (value & 0xFF000000u) | ((value + image.add) & 0x00FFFFFFu);
}
