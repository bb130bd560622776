// What a fragment shader needs of the primitive under a pixel, and the inputs that follow from it.
//
// Varyings stay in the vertices' records, so that a piece takes the same room however many there
// are.
#pragma once

#include "invocations.h"
#include "style.h"

DEVICE Float point_size_of(const Source& source, Int record) {
  const float (&limits)[3] = source.state->effects->opengl_tests.point_sizes;
  return clamp(as_float(record_word(*source.draw->shading, 1, record, RECORD_SIZE)),
               splat(limits[1]), splat(limits[2]));
}

struct ShadedPiece {
  Float x, y;  // the origin of the planes
  // 1 / w, and the weights of the primitive's second and third corners over w.
  Plane q, weight[2];
  Float w[2];  // of those corners
  Depth depth;
  Float size;  // of a point
  Int record[3], provoking, primitive, layer, is_back;
};

DEVICE ShadedPiece make_shaded_piece(const Source& source, const Corners& corners,
                                     const Piece& piece, Int primitive) {
  const Shading& shading = *source.draw->shading;
  const State& state = *source.state;
  const Basis basis = make_basis(piece.kind, piece.window);
  const WindowVertex(&v)[3] = piece.window.v;
  ShadedPiece own;
  own.x = basis.x, own.y = basis.y, own.depth = make_depth(state, basis, piece.window);
  own.q = make_plane(basis, v[0].inverse_w, v[1].inverse_w, v[2].inverse_w);
  UNROLL for (int n = 0; n < 2; n++) {
    auto at = [&](int k) INLINE { return piece.cut.weight[k][n] * v[k].inverse_w; };
    own.weight[n] = make_plane(basis, at(0), at(1), at(2)), own.w[n] = corners.position[n + 1].w;
  }
  own.size = attenuates_points(state) ? to_float(greater(floor_of(v[0].size + 0.5f), splat(1)))
                                      : splat((float)state.point_size);
  UNROLL for (int k = 0; k < 3; k++) own.record[k] = corners.index[k];
  own.provoking = corners.provoking;
  own.primitive = (Int)(InInstance(shading, (UInt)primitive).primitive + shading.first_primitive);
  own.layer = splat(0);
  if (shading.routines->has_geometry && shading.targets->layers > 1)
    own.layer = (Int)lesser(record_word(shading, 1, corners.provoking, RECORD_LAYER),
                            splat(shading.targets->layers - 1u));
  const Mask is_back = shading.merging->front_is_clockwise ? piece.area > 0.0f : piece.area < 0.0f;
  own.is_back = choose(is_back & everywhere(source.draw->kind == TRIANGLES), splat(1), splat(0));
  return own;
}

// Moves from a pixel's centre, if that is outside the primitive, to the sample that is farthest
// inside. It asks the corners' weights and not the coverage, from which tests have taken samples.
DEVICE void move_to_centroid(const ShadedPiece& piece, Float& dx, Float& dy) {
  auto least_weight = [&](Float x, Float y) INLINE {
    const Float second = evaluate(piece.weight[0], x, y), third = evaluate(piece.weight[1], x, y);
    return lesser(lesser(second, third), evaluate(piece.q, x, y) - second - third);
  };
  const Float centre[2] = {dx, dy};
  Float best = least_weight(dx, dy);
  const Mask is_outside = best < 0.0f;
  NO_UNROLL for (int k = 0; k < SAMPLES; k++) {
    const Float x = centre[0] - sample_shift(k, 0) * (1.0f / PIXEL),
                y = centre[1] - sample_shift(k, 1) * (1.0f / PIXEL), own = least_weight(x, y);
    const Mask is_better = is_outside & (own > best);
    dx = choose(is_better, x, dx), dy = choose(is_better, y, dy);
    best = choose(is_better, own, best);
  }
}

// Where in a piece some pixels lie.
struct Within {
  Float place[2], step;  // as gl_FragCoord has them, and the way to the neighbour
  Float dx, dy, q, over_w[2], share[2];

  Within() = default;
  MEMBER Within(const ShadedPiece& piece, Int x, Int y, int location) {
    const int neighbour = location & ~AT_CENTROID;
    step = choose(((neighbour == 1 ? x : y) & 1) != 0, splat(-1.0f), splat(1.0f));
    const Float column = to_float(x ^ int(neighbour == 1)), row = to_float(y ^ int(neighbour == 2));
    place[0] = column + 0.5f, place[1] = row + 0.5f;
    dx = column - piece.x, dy = row - piece.y;
    if (location & AT_CENTROID) move_to_centroid(piece, dx, dy);
    q = evaluate(piece.q, dx, dy);
    const Float w = 1.0f / q;
    UNROLL for (int n = 0; n < 2; n++) over_w[n] = evaluate(piece.weight[n], dx, dy),
                                       share[n] = over_w[n] * w;
  }
};

// One word of the vertices' records, over a piece.
struct Varying {
  Float first, change[2];

  Varying() = default;

  // `read(places)` gives words of the records.
  template <class Read>
  MEMBER Varying(const Shading& shading, const ShadedPiece& piece, const Input& input, Read read) {
    const Int word = choose(piece.is_back != 0, splat(input.other), splat(input.number));
    auto corner = [&](Int record) INLINE {
      const Float value = as_float(read(record * (int)shading.routines->record_words[1] + word));
      return input.clamps ? saturate(value) : value;
    };
    first = corner(input.kind == INPUT_FLAT ? piece.provoking : piece.record[0]);
    UNROLL for (int n = 0; n < 2; n++) change[n] = corner(piece.record[n + 1]) - first;
  }

  MEMBER Float at(int kind, const ShadedPiece& piece, const Within& place) const {
    if (kind == INPUT_FLAT) return first;
    auto share = [&](int n) INLINE {
      return kind == INPUT_SMOOTH ? place.share[n] : place.over_w[n] * piece.w[n];
    };
    return mad(share(1), change[1], mad(share(0), change[0], first));
  }
};

// Where fragments find what they lie in, if that is one piece for all lanes of all vectors.
struct OnePiece {
  const Shading& shading;
  const ShadedPiece& own;

  MEMBER const ShadedPiece& piece(int) const { return own; }

  // Of input `i`. The function that it returns gives it for a vector.
  MEMBER auto varying(int, const Input& input) const {
    const Varying all(shading, own, input, [&](Int places) INLINE {
      return splat(shading.records[1][lane(places, 0)]);
    });
    return [all](int) INLINE { return all; };
  }
};

DEVICE UInt built_in_input(const ShadedPiece& piece, const Within& at, const Input& input) {
  const int k = input.number;
  switch (input.kind) {
    case INPUT_PLACE: {
      if (k != 2) return bits_of(k == 0 ? at.place[0] : k == 1 ? at.place[1] : at.q);
      const Float z =
          clamp(evaluate(piece.depth.plane, at.dx, at.dy), piece.depth.low, piece.depth.high);
      return bits_of(piece.depth.is_float ? z : z / (float)DEPTH_MAX);
    }
    case INPUT_POINT:
      return bits_of(k > 1 ? splat(k - 2.0f)
                           : (k == 0        ? at.dx
                              : input.other ? -at.dy
                                            : at.dy) /
                                     piece.size +
                                 0.5f);
    case INPUT_FACING:
      return (UInt)piece.is_back - 1u;
    case INPUT_STEP:
      return bits_of(at.step);
    default:
      return (UInt)piece.primitive;
  }
}

// Calls `keep(register, vector, value)` for each of the shader's inputs, which are sorted by
// location. Several vectors share the work of finding an input's corners.
template <int COUNT, class Pieces, class Keep>
DEVICE void start_fragments(const Shading& shading, const Pieces& pieces, const Int (&x)[COUNT],
                            const Int (&y)[COUNT], Keep keep) {
  const Routine& routine = shading.routines->stages[FRAGMENT_STAGE];
  const Input* const inputs = routine.inputs;
  NO_UNROLL for (int i = 0, count = routine.input_count; i < count;) {
    const int location = inputs[i].location;
    Within at[COUNT];
    UNROLL for (int v = 0; v < COUNT; v++) at[v] = Within(pieces.piece(v), x[v], y[v], location);
    NO_UNROLL for (; i < count && inputs[i].location == location; i++) {
      const Input& input = inputs[i];
      UInt values[COUNT];
      if (input.kind <= INPUT_FLAT) {
        const auto varying = pieces.varying(i, input);
        UNROLL for (int v = 0; v < COUNT; v++) values[v] =
            bits_of(varying(v).at(input.kind, pieces.piece(v), at[v]));
      } else {
        UNROLL for (int v = 0; v < COUNT; v++) values[v] =
            built_in_input(pieces.piece(v), at[v], input);
      }
      UNROLL for (int v = 0; v < COUNT; v++) keep(FIRST_INPUT + i, v, values[v]);
    }
  }
}

// The register of INPUT_SHARE, which `start_fragments` leaves to be filled; or 0.
DEVICE int share_register(const Shading& shading) {
  const Routine& routine = shading.routines->stages[FRAGMENT_STAGE];
  NO_UNROLL for (int i = 0; i < routine.input_count; i++) {
    if (routine.inputs[i].kind == INPUT_SHARE) return FIRST_INPUT + i;
  }
  return 0;
}

DEVICE Float share_of_pixel(const State& state, int kind, const Style& style, Float dx, Float dy) {
  return is_smooth(state, kind) ? covered_share(kind, style, dx, dy) : splat(1.0f);
}
