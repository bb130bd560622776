// The raster position and bitmaps, as _raster_position.py and _bitmaps.py have them.
#pragma once

#include "pointers.h"

// Whether a raster position takes no more than the two matrices and the current values.
static bool is_raster_plain(const Ref& gl) {
  if (!Values(gl) || gl.GET(uses_late_sets).is_true() || !OpenGl::is_rgb(gl) ||
      Stage(gl).is_inspected())
    return false;
  const Key* const digests = core_of(gl).digests;
  const Ref key = tuple(Whole(digests[GENERAL] + digests[UNITS] >> 1), STRING("plain raster"));
  const Ref known = gl.GET(_states)[key];
  return (known ? known : gl.GET(_states).GET(keep)(key, GL(_raster_position, _is_plain)(gl)))
      .is(YES);
}

static double unit(double x) { return x > 0 ? (x < 1 ? x : 1) : 0; }

// Programs seldom change any of these between two labels.
APART static void put_four(const Values& values, const Ref& key, const double* numbers) {
  const Ref old = values[key];
  for (int k = 0; k < 4; k++)
    if (old.size() != 4 || PyFloat_AsDouble(old.items()[k]) != numbers[k])
      return values.put(key, floats(numbers, 4));
}

static bool put_raster_attributes(const Values& values, const Stage& stage) {
  const auto color = last_entry<ColorChange>(stage.colors());
  const auto first = last_entry<TexcoordChange>(stage.texcoords());
  const ExtrasChange extras = stage.extras();
  double colors[2][4], texcoords[TEXTURE_UNITS][4], sum = 0;
  for (int k = 0; k < 4; k++) {
    colors[0][k] = unit(color.levels[k] / 255.0),
    colors[1][k] = k < 3 ? extras.value[k] / 255.0 : 1;
    for (int n = 0; n < TEXTURE_UNITS; n++)
      sum += __builtin_fabs(texcoords[n][k] = n ? extras.value[4 * n + k] : first.value[k]);
  }
  if (!(sum < 1e30)) return false;
  put_four(values, ENUM(CURRENT_RASTER_COLOR), colors[0]);
  put_four(values, ENUM(CURRENT_RASTER_SECONDARY_COLOR), colors[1]);
  const Ref keys = GL(_raster_position, _TEXCOORD_KEYS);
  for (int n = 0; n < TEXTURE_UNITS; n++) put_four(values, keys.item(n), texcoords[n]);
  return true;
}

// The option is how many numbers it takes.
SHORTCUT(opengl_raster_position) {
  const Ref gl = OpenGl::idle();
  const Values values(gl);
  double point[4] = {0, 0, 0, 1}, eye[4], clip[4], viewport[4], range[2];
  if (!call.read_vector(point, call.option(0)) || !is_raster_plain(gl)) return {};
  move(point, OpenGl::modelview(gl), eye),
      move(eye, matrix_of(core_of(gl), PROJECTION_STACK), clip);
  const double w = clip[3], reach = w * (1 + 1e-7), distance = __builtin_fabs(eye[2]);
  if (!(w < 1e30 && distance < 1e30)) return {};
  bool is_inside = w > 0;
  for (int k = 0; k < 3; k++) is_inside &= __builtin_fabs(clip[k]) <= reach;
  if (is_inside) {
    if (!read_all(values[ENUM(VIEWPORT)], viewport, 4) ||
        !read_all(values[ENUM(DEPTH_RANGE)], range, 2) || !put_raster_attributes(values, Stage(gl)))
      return {};
    const double position[] = {float(viewport[0] + viewport[2] * (clip[0] / w + 1) / 2),
                               float(viewport[1] + viewport[3] * (clip[1] / w + 1) / 2),
                               unit(range[0] + (range[1] - range[0]) * (clip[2] / w + 1) / 2), w};
    values.put(ENUM(CURRENT_RASTER_POSITION), floats(position, 4));
    values.put(ENUM(CURRENT_RASTER_DISTANCE), distance);
  }
  return values.put(ENUM(CURRENT_RASTER_POSITION_VALID), boolean(is_inside)), DONE;
}

// `given` has the origin and then the move.
static Ref draw_bitmap(const Ref& gl, const Ref& points, const double* given) {
  const Stage stage(gl);
  const Values values(gl);
  const Ref position = values[ENUM(CURRENT_RASTER_POSITION)];
  double at[4];
  if (!points || !read_all(position, at, 4) || stage.is_inspected()) return {};
  if (!values[ENUM(CURRENT_RASTER_POSITION_VALID)].is_true()) return DONE;
  const double left = at[0] - given[0], below = at[1] - given[1];
  const double far_away = CONSTANT(GL(_pixels, FAR_AWAY));
  if (points.GET(count).is_true() && __builtin_fabs(left) < far_away &&
      __builtin_fabs(below) < far_away) {
    const Whole state_id = find_state_id(gl);
    const Ref pen = part(gl, GL(_bitmaps, _Pen));
    const Ref parts = points.GET(_parts)[stage.GET(planes).GET(device)];
    if (state_id < 0 || !pen || !parts) return {};
    const Ref wanted =
        tuple(stage.GET(runs), state_id, position.item(2), GL(_bitmaps, _pen_values)(values));
    if (!wanted.equals(pen.GET(given)) && !pen.GET(take_up)(gl, wanted)) return {};
    const double x = __builtin_floor(left + 1e-4), y = __builtin_floor(below + 1e-4);
    const Matrix matrix = {{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {x, y, 0, 1}}};
    stage.add_parts(parts, pen.GET(bindings), {matrix, Current::of(pen.GET(current))});
    run_if_full(gl);
  }
  values.put(ENUM(CURRENT_RASTER_POSITION),
             tuple(at[0] + given[2], at[1] + given[3], position.item(2), position.item(3)));
  return DONE;
}

// The bytes that a bitmap takes, if it starts at the first of them.
static Ref bitmap_bytes(const Ref& bitmap, Whole width, Whole height, const Ref& modes) {
  enum { ROW_LENGTH = 2, SKIP_PIXELS = 4, SKIP_ROWS, ALIGNMENT = 7 };
  if (width < 1 || height < 1 || (width | height) >> 10 || modes.item(ROW_LENGTH).whole() ||
      modes.item(SKIP_PIXELS).whole() || modes.item(SKIP_ROWS).whole())
    return {};
  const Whole alignment = modes.item(ALIGNMENT).whole(), row = (width + 7) / 8;
  const Size length = (row + alignment - 1) / alignment * alignment * (height - 1) + row;
  const ProgramBytes memory(bitmap);
  return memory.size >= length ? new_bytes(memory.first, length) : Ref();
}

// For a bitmap that has been drawn before.
SHORTCUT(opengl_bitmap) {
  const Ref gl = OpenGl::idle(), known = part(gl, GL(_bitmaps, _Bitmaps));
  double given[4];
  if (call.count != 7 || !known || has_unpack_buffer(gl) ||
      !Call{call.shortcut, call.arguments + 2, 4}.read(given, 4))
    return {};
  const Ref modes = GL(_bitmaps, _unpack_modes)(gl.GET(values));
  const Ref data = bitmap_bytes(call[6], call[0].whole(), call[1].whole(), modes);
  return draw_bitmap(gl, known[tuple(data, call[0], call[1], modes)], given);
}

// As a display list holds it.
SHORTCUT(opengl_listed_bitmap) {
  double given[4];
  if (call.count != 5 || !Call{call.shortcut, call.arguments + 1, 4}.read(given, 4)) return {};
  return draw_bitmap(OpenGl::idle(), call[0], given);
}
