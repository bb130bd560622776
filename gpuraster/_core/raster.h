// OpenGL's raster position, and the bitmaps that are drawn there.
#pragma once

#include "parts.h"

// In the order of their rows in the table of state.
struct RasterRows {
  double position[4], is_valid, color[4], index, secondary_color[4], distance,
      texcoords[MODELVIEW_STACK][4];
};

static inline double in_unit(double x) { return x > 0 ? least(x, 1.0) : 0; }

// The current value of one of the fixed functions' attributes, as shaders take it.
static void read_attribute(const Core& core, int location, double* out) {
  const Batch& batch = *core.batch;
  const int set = location - AT_TEXCOORDS;
  copy_numbers(out, (const float*)core.generics + 4 * location, 4);
  if (location == AT_NORMAL) copy_numbers(out, batch.current.normal, 3);
  for (int k = 0; location == AT_COLOR && k < 4; k++)
    out[k] = batch.current.color[k] / (core.values[core.schema->indexed] ? 1 : 255.0);
  for (int k = 0; location == AT_SECONDARY_COLOR && k < 3; k++) out[k] = batch.extras[k] / 255.0;
  if (location == AT_FOG) *out = batch.extras[3];
  if (set >= 0 && set < TEXTURE_UNITS)
    copy_numbers(out, set ? batch.extras + 4 * set : batch.current.texcoords, 4);
}

static Outcome put_raster(Core& core, const double* position, double distance,
                          bool moves_coordinates) {
  const Schema& schema = *core.schema;
  RasterRows rows = *rows_at<RasterRows>(core, schema.current_raster_position);
  double color[4];
  copy_numbers(rows.position, position, 4), read_attribute(core, AT_COLOR, color);
  for (int k = 0; k < 4; k++)
    core.values[schema.indexed] ? rows.index = *color : rows.color[k] = in_unit(color[k]);
  read_attribute(core, AT_SECONDARY_COLOR, rows.secondary_color);
  rows.distance =
      core.values[schema.fog_coord_src] == gl::FOG_COORD ? core.batch->extras[3] : distance;
  for (int set = 0; set < MODELVIEW_STACK; set++) {
    double* const own = rows.texcoords[set];
    read_attribute(core, AT_TEXCOORDS + set, own);
    if (moves_coordinates) move(own, matrix_of(core, set), own);
    for (int k = 0; k < 4; k++) own[k] = finite_number(own[k]);
  }
  rows.is_valid = true;
  return set_values(core, schema.current_raster_position, (const double*)&rows,
                    sizeof rows / sizeof(double)),
         DONE;
}

// The first option is how many numbers it takes. Without the second, it leaves lights, clip planes,
// generated coordinates and inspectors to Python.
NATIVE(set_raster_position) {
  const Schema& schema = *core.schema;
  double eye[4] = {0, 0, 0, 1}, clip[4];
  const Outcome found = call.entry.options[1] ? IS_SO : look_up_state(core, ASKS_RASTER);
  if (found != IS_SO || !read_vector(call, eye, call.entry.options[0]))
    return least<Outcome>(found, DECLINED);
  for (double& number : eye) number = finite_number(number);
  move(eye, matrix_of(core, MODELVIEW_STACK), eye),
      move(eye, matrix_of(core, PROJECTION_STACK), clip);
  const double w = clip[3], *const box = core.values + schema.viewport,
               *const range = core.values + schema.depth_range;
  if (core.values[schema.depth_clamp]) clip[2] = least(most(clip[2], -w), w);
  // Rounding must not lose a point on the very edge.
  bool is_inside = w > 0 && w < __builtin_inf();
  for (int k = 0; k < 3; k++) is_inside &= __builtin_fabs(clip[k]) <= w * (1 + 1e-7);
  if (!is_inside) return set_value(core, schema.current_raster_position + 4, false), DONE;
  const double position[] = {float(box[0] + box[2] * (clip[0] / w + 1) / 2),
                             float(box[1] + box[3] * (clip[1] / w + 1) / 2),
                             in_unit(range[0] + (range[1] - range[0]) * (clip[2] / w + 1) / 2), w};
  return put_raster(core, position, __builtin_fabs(finite_number(eye[2])), true);
}

// (x, y, a depth from 0 to 1), for Python.
NATIVE(set_window_position) {
  const double* const range = core.values + core.schema->depth_range;
  const double position[] = {call[0].number(), call[1].number(),
                             range[0] + (range[1] - range[0]) * in_unit(call[2].number()), 1};
  return put_raster(core, position, 0, false);
}

// `given` has how far left of the raster position and below it the bitmap starts, and then the
// move.
static Outcome draw_points(Core& core, const Parts& parts, const Operand* given) {
  constexpr double FAR_AWAY = 1 << 22, SLACK = 1e-4;  // for a position just short of a pixel
  const int place = core.schema->current_raster_position;
  const RasterRows& rows = *rows_at<RasterRows>(core, place);
  if (core.batch->is_inspected) return DECLINED;
  if (!rows.is_valid) return DONE;
  const double x = rows.position[0] - given[0].number(), y = rows.position[1] - given[1].number();
  if (parts.count && __builtin_fabs(x) < FAR_AWAY && __builtin_fabs(y) < FAR_AWAY) {
    Drawn drawn;
    if (const Outcome outcome = drawn.find(core, FOR_BITMAP, false)) return outcome;
    const Binding binding = bind(core, drawn);
    Current current = {{float(rows.index)}};
    for (int k = 0; k < 4 && !core.values[core.schema->indexed]; k++)
      current.color[k] = 255 * rows.color[k];
    // Under the state's own viewport, coordinates are pixels exactly.
    const double side = drawn.record->viewport[2], sides[] = {0, side, 0, side, -1, 1};
    const double corner[] = {__builtin_floor(x + SLACK), __builtin_floor(y + SLACK), 0};
    if (const Outcome outcome = place_parts(core, parts, &binding, translated(UNIT_MATRIX, corner),
                                            projection_of(sides, false), current))
      return outcome;
  }
  for (int k = 0; k < 2; k++) set_value(core, place + k, rows.position[k] + given[2 + k].number());
  return DONE;
}

// (Parts, the origin, the move)
NATIVE(draw_bitmap) { return draw_points(core, record_in<Parts>(call[0]), call.operands + 1); }

// glBitmap, for bits that have been drawn before. Python says how many bytes they take.
NATIVE(find_bitmap) {
  bool is_read = call.has(7, 2) && !core.bound[UNPACK_BUFFER] &&
                 call[6].kind != Operand::SEQUENCE && size_of_element(call[6].element) <= 1;
  for (int k = 2; is_read && k < 6; k++) is_read = call[k].is_number();
  if (!is_read) return DECLINED;
  const Key form = combine(combine(call[0].whole, call[1].whole), core.digests[STORAGE]);
  const long long length = (long long)look_up(core.bitmaps, core.wanted_key = form >> 1) - 1;
  if (length < 0) return core.fault = 1, NO_BITMAP;
  if (call[6].readable() < length) return DECLINED;
  core.wanted_key = combine(form, digest_of(call[6].first, length)) >> 1;
  const Parts* const parts = look_up<const Parts>(core.bitmaps, core.wanted_key);
  return parts ? draw_points(core, *parts, call.operands + 2) : (core.fault = 0, NO_BITMAP);
}
