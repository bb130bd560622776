// Reads the vertices of primitives from a draw's arrays.
//
// The arrays may be the user's own and may have changed since they were checked, so every index
// is clamped.
#pragma once

#include "../shared/source.h"

struct Vec4 {
  Float x, y, z, w;
};

// Points and lines repeat their last corner.
struct Corners {
  Int index[3];
  Int provoking;    // the vertex whose colour a flat primitive takes
  Int inner_edges;  // a bit for each edge, from corner k to the next, that is inside a polygon
  Int primitive;
  Vec4 position[3];
};

constexpr unsigned SCATTER = 2654435761u;  // a factor that sends neighbouring numbers far apart

template <class T>
DEVICE T clamp(T x, T low, T high) {
  return lesser(greater(x, low), high);
}

DEVICE Int clamp_index(const Draw& draw, UInt index) {
  return (Int)lesser(index - draw.first_vertex, splat(draw.vertex_count - 1));
}

DEVICE Vec4 fetch_vector(const void* table, Int row, unsigned width, unsigned rows) {
  Row r = gather_rows(table, row, width, rows);
  return {as_float(r.word[0]), as_float(r.word[1]), as_float(r.word[2]),
          width == 4 ? as_float(r.word[3]) : splat(1.0f)};
}

DEVICE Vec4 current_value(const Draw& draw, int place, unsigned width) {
  auto at = [&](unsigned k) INLINE { return splat(k < width ? draw.current[place + k] : 1.0f); };
  return {at(0), at(1), at(2), at(3)};
}

DEVICE Vec4 choose_vector(Mask mask, const Vec4& a, const Vec4& b) {
  return {choose(mask, a.x, b.x), choose(mask, a.y, b.y), choose(mask, a.z, b.z),
          choose(mask, a.w, b.w)};
}

// A vertex's own attribute, or else the current one.
DEVICE Vec4 inherit(const Draw& draw, const Vec4& own, int place, unsigned width) {
  const Mask inherits = as_int(own.x) == (int)INHERITED;
  if (!any_lane(inherits) || !draw.current) return own;
  return choose_vector(inherits, current_value(draw, place, width), own);
}

// A primitive past the draw's end reads as the last one.
DEVICE void fetch_indices(const Draw& draw, int kind, Int primitive, Corners& corners) {
  primitive = (Int)lesser((UInt)primitive, splat(draw.primitive_count - 1));
  corners.primitive = primitive;
  Row row;
  if (draw.indices) {
    row = gather_rows(draw.indices, primitive, draw.index_width, draw.primitive_count);
  } else {
    UNROLL for (int k = 0; k < 4; k++) row.word[k] = (UInt)primitive * (unsigned)kind + (unsigned)k;
  }
  UNROLL for (int k = 0; k < 3; k++) corners.index[k] =
      k == 0 || k < kind ? clamp_index(draw, row.word[k]) : corners.index[k - 1];
  const bool extended = draw.index_width == 4;
  corners.provoking =
      extended ? clamp_index(draw, row.word[3] & ((1u << PROVOKING_BITS) - 1)) : corners.index[2];
  corners.inner_edges = extended ? (Int)(row.word[3] >> PROVOKING_BITS) : splat(0);
}

DEVICE void fetch_positions(const Draw& draw, int kind, Corners& corners) {
  UNROLL for (int k = 0; k < 3; k++) {
    if (k == 0 || k < kind) {
      corners.position[k] =
          fetch_vector(draw.positions, corners.index[k], draw.position_width, draw.vertex_count);
    } else {
      corners.position[k] = corners.position[k - 1];
    }
  }
}

DEVICE Corners fetch_records(const Draw& draw, int kind, Int primitive);  // in records.h

DEVICE Corners fetch_corners(const Draw& draw, int kind, Int primitive) {
#if HAS_SHADERS
  return fetch_records(draw, kind, primitive);
#endif
  Corners corners;
  fetch_indices(draw, kind, primitive, corners);
  fetch_positions(draw, kind, corners);
  return corners;
}

DEVICE Vec4 fetch_first_corner(const Draw& draw, Int primitive) {
  primitive = (Int)lesser((UInt)primitive, splat(draw.primitive_count - 1));
  const UInt index = draw.indices ? gather(draw.indices, primitive, draw.index_width, 0)
                                  : (UInt)primitive * draw.kind;
  return fetch_vector(draw.positions, clamp_index(draw, index), draw.position_width,
                      draw.vertex_count);
}

DEVICE Int channel(UInt color, int k) { return (Int)(color >> 8 * k & 255u); }

DEVICE Vec4 unpack_color(UInt color) {
  return {to_float(channel(color, 0)), to_float(channel(color, 1)), to_float(channel(color, 2)),
          to_float(channel(color, 3))};
}

// Channels run from 0 to 255.
DEVICE Vec4 fetch_color(const Draw& draw, Int vertex) {
  if (draw.color_format == COLOR_UNIFORM) return unpack_color(splat(draw.color));
  if (draw.color_format == COLOR_CURRENT) return current_value(draw, CURRENT_COLOR, 4);
  if (draw.color_format == COLOR_BYTES || draw.color_format == COLOR_FACES) {
    if (draw.color_width == 4)
      return unpack_color(gather((const unsigned*)draw.colors, vertex, 1, 0));
    const unsigned char* bytes = (const unsigned char*)draw.colors;
    auto level = [&](int k) INLINE { return to_float((Int)gather(bytes, vertex, 3, k)); };
    return {level(0), level(1), level(2), splat(255.0f)};
  }
  Vec4 color = fetch_vector(draw.colors, vertex, draw.color_width, draw.vertex_count);
  if (draw.color_format == COLOR_LEVELS) return color;
  if (draw.color_format == COLOR_INHERITING) return inherit(draw, color, CURRENT_COLOR, 4);
  auto level = [](Float x) INLINE { return clamp(x, splat(0.0f), splat(1.0f)) * 255.0f; };
  return {level(color.x), level(color.y), level(color.z), level(color.w)};
}

DEVICE Vec4 vertex_color(const Source& source, Int vertex, Int primitive) {
  const Vec4 own =
      fetch_color(*source.draw, source.draw->color_format == COLOR_FACES ? primitive : vertex);
  const Copies* const copies = copies_of(source);
  if (!copies || !copies->tints) return own;
  const unsigned tint = copies->tints[source.instance * copies->tints_per_instance +
                                      source.draw->part * copies->tints_per_part];
  auto tinted = [&](Float level, int k)
                    INLINE { return level * float(tint >> 8 * k & 255) / 255.0f; };
  return {tinted(own.x, 0), tinted(own.y, 1), tinted(own.z, 2), tinted(own.w, 3)};
}
