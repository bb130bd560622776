// Turns fetched corners into primitives in the window, clipping those that need it.
#pragma once

#include "clip.h"

struct Transformed {
  Vec4 clip[3];
  Mask whole;  // needs no clipping
  Int inner_edges;
  Int nudge[2];  // subpixels
#if HAS_SHADERS
  Float sizes[3];
#endif
};

DEVICE Float point_size_of(const Source& source, Int record);  // in facet.h

DEVICE Transformed transform_corners(const Source& source, int kind, const Corners& corners) {
  Transformed t;
  t.whole = everywhere(true);
  UNROLL for (int k = 0; k < 3; k++) {
    if (k == 0 || k < kind) {
      t.clip[k] = HAS_SHADERS ? corners.position[k] : transform(source.matrix, corners.position[k]);
      t.whole &= in_range(*source.state, t.clip[k]);
    } else {
      t.clip[k] = t.clip[k - 1];
    }
  }
#if HAS_SHADERS
  UNROLL for (int k = 0; k < 3; k++) t.sizes[k] =
      attenuates_points(*source.state) ? point_size_of(source, corners.index[k]) : Float{};
#endif
  t.inner_edges = corners.inner_edges;
  t.nudge[0] = t.nudge[1] = splat(0);
  if (HAS_EFFECTS && source.state->effects->nudged) {
    const Vec4 by = fetch_vector(source.draw->texcoords, corners.index[0],
                                 source.draw->texcoord_width, source.draw->vertex_count);
    t.nudge[0] = floor_of(by.x) * PIXEL, t.nudge[1] = floor_of(by.y) * PIXEL;
  }
  return t;
}

struct Projected {
  WindowVertex v[3];
};

DEVICE Projected project_corners(const State& state, int kind, const Vec4 (&clip)[3]) {
  Projected p;
  UNROLL for (int k = 0; k < 3; k++) p.v[k] =
      k == 0 || k < kind ? project(state, clip[k]) : p.v[k - 1];
  return p;
}

// Twice the signed area, in square subpixels. Carrying the first product's rounding error makes
// the sign exact without 64-bit integers.
DEVICE Float doubled_area(const Projected& p) {
  Float x1 = to_float(p.v[1].x - p.v[0].x), y1 = to_float(p.v[1].y - p.v[0].y);
  Float x2 = to_float(p.v[2].x - p.v[0].x), y2 = to_float(p.v[2].y - p.v[0].y);
  Float rounded = x2 * y1;
  return mad(x1, y2, -rounded) - mad(x2, y1, -rounded);
}

DEVICE Mask faces_as_wanted(const State& state, Float area) {
  return ((area > 0.0f) & everywhere(!(state.cull & CULL_FRONT))) |
         ((area < 0.0f) & everywhere(!(state.cull & CULL_BACK)));
}

// Whether a primitive has area and faces the right way.
DEVICE Mask survives_culling(const State& state, int kind, const Projected& p) {
  return kind == TRIANGLES ? faces_as_wanted(state, doubled_area(p)) : everywhere(true);
}

// Where the corners of a piece lie in the primitive that it was cut from.
struct Cut {
  Mask clipped;
  Float weight[3][2];
};

struct Piece {
  int kind;  // a triangle that is drawn as an outline has lines or points for pieces
  Projected window;
  Cut cut;
  Int count;    // of the primitive's pieces; the window coordinates mean nothing past it
  Mask hidden;  // an outline's pieces along the inner edges of a polygon
  Float area;   // its sign says how a triangle faces; positive for other primitives
};

// Which edges of its primitive the side of a piece from corner `a` to corner `b` lies on, as bits.
DEVICE Int edges_under(const Cut& cut, int a, int b) {
  auto edges = [&](const Float(&w)[2]) INLINE {
    auto bit = [](Float weight, int k)
                   INLINE { return choose(abs_of(weight) < 0x1p-18f, splat(1 << k), splat(0)); };
    return bit(w[1], 0) | bit(1.0f - w[0] - w[1], 1) | bit(w[0], 2);
  };
  return edges(cut.weight[a]) & edges(cut.weight[b]);
}

DEVICE void put_corner(Transformed& t, Cut& cut, int k, int i, const ClipVertex& v) {
  set_lane(t.clip[k].x, i, v.p[0]), set_lane(t.clip[k].y, i, v.p[1]);
  set_lane(t.clip[k].z, i, v.p[2]), set_lane(t.clip[k].w, i, v.p[3]);
  set_lane(cut.weight[k][0], i, v.weight[0]), set_lane(cut.weight[k][1], i, v.weight[1]);
}

// Its sign is that of the polygon's area in the window.
DEVICE float polygon_area(const State& state, const Polygon& polygon) {
  float area = 0;
  NO_UNROLL for (int k = 0; k < polygon.count; k++) {
    const float (&a)[4] = polygon.vertex[k].p, (&b)[4] = polygon.vertex[(k + 1) % polygon.count].p;
    area += (a[0] * b[1] - a[1] * b[0]) / a[3] / b[3];
  }
  return state.scale[0] * state.scale[1] < 0 ? -area : area;
}

// How far a polygon offset moves a triangle's depths. Its plane is the same on both sides of the
// eye, so the corners need not be clipped.
DEVICE Float depth_offset(const State& state, const Vec4 (&clip)[3]) {
  auto corner = [&](int k) INLINE {
    return xyz(clip[k]) * (1.0f / clip[k].w) *
           spread({state.scale[0] / PIXEL, state.scale[1] / PIXEL, state.scale[2]});
  };
  const Vec3 normal = cross(corner(1) - corner(0), corner(2) - corner(0));
  const Float slope = greater(abs_of(normal.x / normal.z), splat(0.0f));
  const Float steepest = lesser(greater(abs_of(normal.y / normal.z), slope), splat(0x1p40f));
  const float (&offset)[2] = state.effects->opengl_tests.offset;
  Float step = splat(1.0f);
  if (has_float_depth(state)) {
    auto depth = [&](int k) INLINE { return abs_of(corner(k).z + state.offset[2]); };
    const Float deepest = lesser(greater(greater(depth(0), depth(1)), depth(2)), splat(1.0f));
    step = as_float((UInt)as_int(deepest) & 0x7F800000u) * 0x1p-23f;
  }
  return mad(steepest, splat(offset[0]), step * offset[1]);
}

DEVICE void move_depths(const State& state, const Vec4 (&clip)[3], Projected& window) {
  if (!HAS_TESTS || !state.effects->opengl_tests.offsets) return;
  const Float offset = depth_offset(state, clip);
  UNROLL for (int k = 0; k < 3; k++) window.v[k].z += offset;
}

// Side `number` of each triangle's outline, or the corner where that side starts.
DEVICE Piece assemble_outline(const State& state, Transformed t, Mask active, Int number) {
  Piece piece;
  piece.kind = state.effects->polygon_kind;
  piece.count = choose(active & t.whole, splat(3), splat(0));
  piece.area = doubled_area(project_corners(state, TRIANGLES, t.clip));
  piece.cut.clipped = active;
  const Vec4 clip[3] = {t.clip[0], t.clip[1], t.clip[2]};
  UNROLL for (int k = 0; k < 2; k++) {
    const Mask second = number + k == 1, third = number + k == 2;
    auto corner = [&](Float Vec4::* axis) INLINE {
      return choose(second, clip[1].*axis, choose(third, clip[2].*axis, clip[0].*axis));
    };
    t.clip[k] = {corner(&Vec4::x), corner(&Vec4::y), corner(&Vec4::z), corner(&Vec4::w)};
    piece.cut.weight[k][0] = choose(second, splat(1.0f), splat(0.0f));
    piece.cut.weight[k][1] = choose(third, splat(1.0f), splat(0.0f));
  }
  for (unsigned bits = lane_bits(active & !t.whole & worth_clipping(state, TRIANGLES, clip)); bits;
       bits &= bits - 1) {
    const int i = lowest_bit(bits), wanted = lane(number, i);
    Polygon polygon;
    if (!clip_lane(state, TRIANGLES, clip, i, polygon)) continue;
    set_lane(piece.count, i, polygon.count);
    set_lane(piece.area, i, polygon_area(state, polygon));
    UNROLL for (int k = 0; k < 2; k++)
        put_corner(t, piece.cut, k, i, polygon.vertex[(wanted + k) % polygon.count]);
  }
  piece.hidden = (edges_under(piece.cut, 0, 1) & t.inner_edges) != 0;
  if (state.cull) piece.hidden |= !faces_as_wanted(state, piece.area);
  UNROLL for (int k = 1; k < 3; k++) {
    if (k < piece.kind) continue;
    UNROLL for (int n = 0; n < 2; n++) piece.cut.weight[k][n] = piece.cut.weight[k - 1][n];
  }
  piece.window = project_corners(state, piece.kind, t.clip);
#if HAS_SHADERS
  piece.window.v[0].size =
      choose(number == 1, t.sizes[1], choose(number == 2, t.sizes[2], t.sizes[0]));
#endif
  move_depths(state, clip, piece.window);
  return piece;
}

// The given piece of each active lane's primitive. A whole primitive is its own piece 0.
DEVICE Piece assemble(const State& state, int kind, Transformed t, Mask active, Int number) {
  if (HAS_EFFECTS && kind == TRIANGLES && state.effects->polygon_kind != TRIANGLES) {
    return assemble_outline(state, t, active, number);
  }
  Piece piece;
  piece.kind = kind;
  piece.count = choose(active & t.whole, splat(1), splat(0));
  piece.hidden = everywhere(false);
  piece.cut = Cut();
  if (HAS_EFFECTS) piece.cut.weight[1][0] = piece.cut.weight[2][1] = splat(1.0f);
  if (any_lane(active & !t.whole)) {
    piece.cut.clipped = active & !t.whole & worth_clipping(state, kind, t.clip);
    for (unsigned bits = lane_bits(piece.cut.clipped); bits; bits &= bits - 1) {
      int i = lowest_bit(bits), wanted = lane(number, i);
      Polygon polygon;
      int count = clip_lane(state, kind, t.clip, i, polygon);
      set_lane(piece.count, i, count);
      if (wanted >= count) continue;
      UNROLL for (int k = 0; k < 3; k++) {
        put_corner(t, piece.cut, k, i, polygon.vertex[k ? wanted + lesser(k, kind - 1) : 0]);
      }
    }
  }
  piece.window = project_corners(state, kind, t.clip);
#if HAS_SHADERS
  piece.window.v[0].size = t.sizes[0];
#endif
  if (kind == TRIANGLES) move_depths(state, t.clip, piece.window);
  UNROLL for (int k = 0; k < 3; k++) piece.window.v[k].x += t.nudge[0],
      piece.window.v[k].y += t.nudge[1];
  piece.area = kind == TRIANGLES ? doubled_area(piece.window) : splat(1.0f);
  return piece;
}
