// Finds a shaded primitive's corners among the records that the stages before have written.
#pragma once

#include "../shared/shaders.h"
#include "fetch.h"

// Which of an instance's primitives a number stands for, and where that instance's vertices start.
struct InInstance {
  UInt primitive, first_record;

  MEMBER InInstance(const Shading& shading, UInt number) : primitive(number), first_record() {
    if (shading.instance_count == 1) return;
    const UInt instance = number / shading.primitive_count;
    primitive -= instance * shading.primitive_count, first_record = instance * shading.vertex_count;
  }

  MEMBER UInt row_word(const Shading& shading, int k) const {
    const UInt start = primitive * shading.row_width;
    return shading.rows ? gather(shading.rows + k, (Int)start, 1, 0) : start + k;
  }

  MEMBER Int record(const Shading& shading, UInt vertex) const {
    return (Int)(first_record + lesser(vertex - shading.row_base, splat(shading.vertex_count - 1)));
  }
};

DEVICE UInt record_word(const Shading& shading, int stage, Int record, int place) {
  return gather(shading.records[stage] + place, record * (int)shading.routines->record_words[stage],
                1, 0);
}

// A geometry shader's primitive ends at each of its vertices, if the strip is long enough there.
// Returns whether it is.
DEVICE Mask find_strip_corners(const Shading& shading, int kind, bool first_provokes, Int last,
                               Corners& corners) {
  const Int in_strip = (Int)record_word(shading, 1, last, RECORD_IN_STRIP);
  const unsigned room = shading.routines->max_vertices + 1;
  const Mask exists = (in_strip >= kind) & ((UInt)last % room != room - 1);
  const Int turned = kind == TRIANGLES ? ~in_strip & 1 : splat(0);
  const Int first = choose(exists, last - (kind - 1), last);
  corners.index[0] = choose(exists, first + turned, last);
  corners.index[1] = choose(exists & everywhere(kind == TRIANGLES), last - 1 - turned, last);
  corners.index[2] = last, corners.provoking = first_provokes ? first : last;
  corners.inner_edges = splat(0);
  return exists;
}

// Returns whether there is such a primitive.
DEVICE Mask find_records(const Shading& shading, int kind, bool first_provokes, UInt number,
                         Corners& corners) {
  Mask exists = everywhere(true);
  if (shading.routines->has_geometry) {
    exists = find_strip_corners(shading, kind, first_provokes, (Int)number, corners);
  } else {
    const InInstance own(shading, number);
    UNROLL for (int k = 0; k < 3; k++) corners.index[k] =
        k == 0 || k < kind ? own.record(shading, own.row_word(shading, k)) : corners.index[k - 1];
    const bool is_extended = shading.row_width == 4;
    const UInt extra = is_extended ? own.row_word(shading, 3) : UInt{};
    corners.provoking = is_extended ? own.record(shading, extra & ((1u << PROVOKING_BITS) - 1))
                                    : corners.index[first_provokes ? 0 : 2];
    corners.inner_edges = (Int)(extra >> PROVOKING_BITS);
  }
  return exists;
}

DEVICE Corners fetch_records(const Draw& draw, int kind, Int primitive) {
  const Shading& shading = *draw.shading;
  const UInt number = lesser((UInt)primitive, splat(draw.primitive_count - 1));
  Corners corners;
  const Mask exists = find_records(shading, kind, draw.first_provokes, number, corners);
  UNROLL for (int k = 0; k < 3; k++) {
    const Int place = corners.index[k] * (int)shading.routines->record_words[1];
    const auto [words] = gather_four(shading.records[1], place);
    corners.position[k] = {as_float(words[0]), as_float(words[1]), as_float(words[2]),
                           as_float(words[3])};
    corners.position[k].w = choose(exists, corners.position[k].w, as_float(splat(~0u)));
  }
  return corners;
}
