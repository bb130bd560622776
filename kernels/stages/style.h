// Trims a shape's pixels by its style: antialiasing, hollow polygons, line styles and patterns.
#pragma once

#include "setup.h"

// A piece's true outline, in floats. Each side is positive inside, and changes by 1 for a pixel's
// step along the axis that it changes most on.
struct Style {
  Plane side[4];
  Plane along;                // a line's pixels from its start
  Float first_count, length;  // or a point's diameter
};

DEVICE Plane make_side(Float a, Float b, Float x, Float y) {
  const Float scale = 1.0f / greater(greater(abs_of(a), abs_of(b)), splat(0x1p-60f));
  return {-mad(a, x, b * y) * scale, a * scale, b * scale};
}

// How far along a line the centre of its first pixel lies. The line's style counts from there.
DEVICE Float way_to_first_pixel(const State& state, const Projected& p) {
  const Mask x_major = is_x_major(p);
  auto along = [&](const WindowVertex& v) INLINE { return choose(x_major, v.x, v.y); };
  const Int start = along(p.v[0]), moved = along(line_end(state, p.v[0]));
  return in_pixels(choose(along(p.v[1]) < start, start - (moved & -PIXEL),
                          ((moved + (PIXEL - 1)) & -PIXEL) - start));
}

// Whether anything reads a primitive's Style.
DEVICE bool is_styled(const Effects& effects) {
  return effects.smooth || effects.hollow || effects.line_style != 0xFFFF;
}

DEVICE Style make_style(const Source& source, const Corners& corners, const Piece& piece,
                        const Basis& basis) {
  const Effects& effects = *source.state->effects;
  const Plane everything = {splat(0x1p30f), splat(1.0f), splat(0.0f)};
  Style style = {
      {everything, everything, everything, everything}, everything, splat(0.0f), splat(0.0f)};
  Float x[3], y[3];
  UNROLL for (int k = 0; k < 3; k++) {
    x[k] = in_pixels(piece.window.v[k].x) - basis.x,
    y[k] = in_pixels(piece.window.v[k].y) - basis.y;
  }
  if (piece.kind == TRIANGLES) {
    const Float sign = choose(piece.area < 0.0f, splat(-1.0f), splat(1.0f));
    UNROLL for (int k = 0; k < 3; k++) {
      const int next = (k + 1) % 3;
      style.side[k] = make_side((y[k] - y[next]) * sign, (x[next] - x[k]) * sign, x[k], y[k]);
      if (!effects.hollow) continue;
      const Mask outer = (edges_under(piece.cut, k, next) & ~corners.inner_edges) != 0;
      style.side[k].value = choose(outer, style.side[k].value, everything.value);
    }
  } else if (piece.kind == LINES) {
    const Float scale = 0.5f * effects.widths[1] / root(mad(x[1], x[1], y[1] * y[1]) + 0x1p-60f);
    const Float aside_x = -y[1] * scale, aside_y = x[1] * scale;
    style.side[0] = make_side(x[1], y[1], x[0], y[0]);
    style.side[1] = make_side(-x[1], -y[1], x[1], y[1]);
    style.side[2] = make_side(y[1], -x[1], aside_x, aside_y);
    style.side[3] = make_side(-y[1], x[1], -aside_x, -aside_y);
    style.length = greater(abs_of(x[1]), abs_of(y[1]));
    style.along = make_plane(basis, splat(0.0f), style.length, style.length);
    if (source.state->line_ends == ENDS_OMIT_LAST && !is_smooth(*source.state, LINES))
      style.along.value -= way_to_first_pixel(*source.state, piece.window);
    const float* counts = source.draw->stipple_counts;
    if (counts && source.draw->kind == LINES) {
      style.first_count = as_float(gather((const unsigned*)counts, corners.index[0], 1, 0));
    }
  } else {
    style.length =
        attenuates_points(*source.state) ? piece.window.v[0].size : splat(effects.widths[0]);
  }
  return style;
}

// The share of a pixel that a disc, a rectangle or a triangle covers. The width is exact on each
// of 16 rows, so the shares of triangles that meet add up to the whole.
DEVICE Float covered_share(int kind, const Style& style, Float x, Float y) {
  constexpr int ROWS = 16;
  const Float radius = 0.5f * style.length;
  // Relative to the pixel's centre, a side crosses the row at dy at start + slope * dy.
  Float start[4], slope[4];
  Mask is_left[4];
  UNROLL for (int k = 0; k < 4; k++) {
    const Plane& side = style.side[k];
    const Float dx =
        choose(side.dx == 0.0f, mad(side.dy, splat(0x1p-24f), splat(0x1p-60f)), side.dx);
    start[k] = -evaluate(side, x, y) / dx, slope[k] = -side.dy / dx, is_left[k] = dx > 0.0f;
  }
  Float sum = splat(0.0f);
  NO_UNROLL for (int row = 0; row < ROWS; row++) {
    const float dy = (row - (ROWS - 1) / 2.0f) / ROWS;
    Float left = splat(-0.5f), right = splat(0.5f);
    if (kind == POINTS) {
      const Float half = root(greater(radius * radius - (y + dy) * (y + dy), splat(0.0f)));
      left = greater(-x - half, left), right = lesser(half - x, right);
    } else {
      UNROLL for (int k = 0; k < 4; k++) {
        const Float crossing = mad(slope[k], splat(dy), start[k]);
        left = choose(is_left[k], greater(crossing, left), left);
        right = choose(is_left[k], right, lesser(crossing, right));
      }
    }
    sum += greater(right - left, splat(0.0f));
  }
  return kind == LINES ? choose(style.length > 0.0f, sum / (float)ROWS, splat(0.0f))
                       : sum / (float)ROWS;
}

// `x` and `y` are the pixel's place in the window, and `dx` and `dy` in its primitive.
DEVICE Mask passes_style(const Effects& effects, int kind, const Style& style, Int x, Int y,
                         Float dx, Float dy) {
  Mask passes = everywhere(true);
  if (effects.patterned >> kind & 1) {
    const Int word = 2 * (y & (PATTERN_SIDE - 1)) + (x >> 5 & 1);
    passes &= (gather(effects.pattern, word, 1, 0) >> (UInt)(x & 31) & 1u) != 0;
  }
  if (kind == TRIANGLES && effects.hollow) {
    Mask rim = everywhere(false);
    UNROLL for (int k = 0; k < 3; k++) {
      // The rim is one pixel wide whichever way a side's own pixels were decided.
      const Plane& side = style.side[k];
      const Mask owns = choose(side.dy == 0.0f, side.dx, side.dy) > 0.0f;
      rim |= evaluate(side, dx, dy) < choose(owns, splat(1 - 0x1p-10f), splat(1 + 0x1p-10f));
    }
    passes &= rim;
  }
  if (kind == LINES && effects.line_style != 0xFFFF) {
    const Float along = evaluate(style.along, dx, dy);
    const Int bit = floor_of((along + style.first_count + 0.5f) / (float)effects.line_repeat) & 15;
    passes &= ((splat(effects.line_style) >> (UInt)bit & 1u) != 0) |
              (everywhere(effects.line_ends_drawn) & (along > style.length - 1.5f));
  }
  return passes;
}
