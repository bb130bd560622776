// Reads the pixel of an image that a pixel of the window shows.
#pragma once

#include "effects.h"
#include "functions.h"

DEVICE UInt image_pixel(const Image& image, Int x, Int y) {
  auto place = [&](Int window, int axis) INLINE {
    const Float centre = to_float(window - image.origin[axis]) + 0.5f;
    const Int i = clamp(floor_of(centre / image.zoom[axis]), splat(0), splat(image.size[axis] - 1));
    return image.mirrors[axis] ? image.size[axis] - 1 - i : i;
  };
  // A run of pixels is always within one row.
  const unsigned* row = image.words + lane(place(y, 1), 0) * image.row_words;
  const Int first = place(x, 0) * image.bits + image.skip, last = first + (image.bits - 1);
  const UInt before = (UInt)(first & 31);
  const UInt joined =
      gather(row, first >> 5, 1, 0) << before | gather(row, last >> 5, 1, 0) >> 1 >> (31u - before);
  UInt value = joined >> (32 - image.bits) ^ image.invert;
  value = image.shift >= 0 ? value << image.shift : value >> -image.shift;
  if (image.expands)
    value = choose((value & 1u) != 0, splat(image.expansions[1]), splat(image.expansions[0]));
  return (value & 0xFF000000u) | ((value + image.add) & 0x00FFFFFFu);
}
