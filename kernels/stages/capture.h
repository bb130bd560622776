// Copies primitives from the records of a shaded draw into the buffers of transform feedback.
#pragma once

#include "records.h"

// Returns whether there is such a primitive. A triangle is turned so that the same vertex provokes
// when it is drawn again, as one of GL_TRIANGLES.
DEVICE Mask find_captured(const Capture& capture, UInt number, Int (&records)[3]) {
  Corners corners;
  const Mask exists = find_records(*capture.shading, capture.kind, capture.first_provokes,
                                   lesser(number, splat(capture.count - 1)), corners);
  const Int(&own)[3] = corners.index;
  const Int provoking = corners.provoking;
  const Mask stays = everywhere(capture.kind != TRIANGLES) |
                     (provoking == (capture.first_provokes ? own[0] : own[2]));
  const Mask by_one = (!stays) & (provoking == (capture.first_provokes ? own[1] : own[0]));
  const Mask by_two = (!stays) & (provoking == (capture.first_provokes ? own[2] : own[1]));
  UNROLL for (int k = 0; k < 3; k++) records[k] =
      choose(by_one, own[(k + 1) % 3], choose(by_two, own[(k + 2) % 3], own[k]));
  return exists & (number < capture.count);
}

// The primitive in lane `i` becomes the one at `place` in the buffers.
DEVICE void write_captured(const Capture& capture, const Int (&records)[3], int i, unsigned place) {
  if (place >= capture.room) return;
  const Shading& shading = *capture.shading;
  UNROLL for (int k = 0; k < 3; k++) {
    if (k >= capture.kind) break;
    const unsigned* record =
        shading.records[1] + lane(records[k], i) * shading.routines->record_words[1];
    const unsigned* places = capture.places;
    UNROLL for (int b = 0; b < CAPTURE_BUFFERS; b++) {
      unsigned* vertex = capture.buffers[b] + (1ull * place * capture.kind + k) * capture.widths[b];
      NO_UNROLL for (unsigned w = 0; w < capture.widths[b]; w++) vertex[w] = record[*places++];
    }
  }
}
