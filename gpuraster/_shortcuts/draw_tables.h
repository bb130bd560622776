// Turns a whole batch into the kernels' table of draws, as _draw_tables.py does.
#pragma once

#include "polygons.h"
#include "shared/effects.h"
#include "stipple.h"
#include "vertex_arrays.h"

class DrawTable {
 public:
  Uploads uploads, table;
  bool is_declined = false;  // for the styled lines of a part

  // `states` has a packed state and a projection for each id.
  DrawTable(const Ref& owner, const Ref& records, const Ref& states, const Ref& needs)
      : stage(Stage::from(owner)),
        blocks((const BlockRecord*)records.bytes()),
        block_count(records.size() / sizeof(BlockRecord)),
        states(states),
        needs(needs),
        is_lit(needs.has(STRING("lights"))),
        has_eye_space(needs.has(STRING("eye"))),
        has_edges(needs.has(STRING("edges"))),
        has_stipples(needs.has(STRING("stipples"))),
        greatest_level(states.item(0).item(0).GET(state).GET(indexed).is_true() ? INDEX_MAX : 255) {
  }

  void build() {
    table.reuse(stage.GET(spares), 0), uploads.reuse(stage.GET(spares), 1);
    stage_vertices();
    const Ref modelviews = stage.GET(modelviews);
    Size placement = 0, start = 0;
    for (Size k = 0; k < block_count && !is_declined && !PyErr_Occurred(); k++) {
      if (Mode(blocks[k].mode) == Mode::PARTS) {
        add_placement(placement++), last_matrix = {};
      } else {
        add_block(blocks[k], start, modelviews.item(k));
        start = blocks[k].end / sizeof(Position);
      }
    }
  }

 private:
  // Uploads the staged vertices, and makes the draw that all their blocks start from.
  void stage_vertices() {
    Size last = block_count;
    while (last && Mode(blocks[last - 1].mode) == Mode::PARTS) last--;
    const Size count = last ? blocks[last - 1].end / sizeof(Position) : 0;
    if (!count) return;
    positions = uploads.copy(stage.positions().bytes(), count * sizeof(Position));
    next_row = uploads.reserve<Row>(count);
    staged.positions = Uploads::address<float>(positions);
    staged.colors = spread_colors(uploads, stage, count, greatest_level);
    if (needs.has(STRING("normals")))
      staged.normals = spread<NormalChange, 3>(uploads, stage.normals(), count);
    if (needs.has(STRING("texcoords")))
      staged.texcoords = spread<TexcoordChange, 4>(uploads, stage.texcoords(), count);
    if (needs.has(STRING("extras")))
      staged.extras = spread<ExtrasChange, EXTRA_FLOATS>(uploads, stage.GET(extras), count);
    if (has_stipples && (counts = uploads.reserve<float>(count)) >= 0) {
      __builtin_memset(uploads.at<float>(counts), 0, count * sizeof(float));
      staged.stipple_counts = Uploads::address<float>(counts);
    }
    if (is_lit) spread_materials(uploads, stage, count, staged);
    staged.vertex_count = count, staged.instance_count = 1, staged.color_format = COLOR_LEVELS;
    staged.position_width = staged.index_width = staged.color_width = staged.texcoord_width = 4;

    const Ref places = stage.GET(swaps);
    for (Size k = 0; k < places.size(); k++)
      swap_list.add(int(places.item(k).whole() / sizeof(Position)));
    swaps.next = (const int*)swap_list.bytes(), swaps.end = swaps.next + swap_list.size() / 4;
    if (char* flags = has_edges ? edge_flags.grow(count) : nullptr) {
      for_changes<ExtrasChange>(stage.GET(extras), count, [&](auto& change, Size first, Size end) {
        __builtin_memset(flags + first, change.is_outer != 0, end - first);
      });
    }
  }

  // Blocks of one kind, state and matrix make one draw, if nothing comes between them.
  void add_block(const BlockRecord& block, int start, const Ref& matrix) {
    const Mode mode = Mode(block.mode);
    const int end = block.end / sizeof(Position);
    if (end <= start) return;
    Row *const rows = uploads.at<Row>(next_row), *const rows_end =
                                                     join(mode, start, end, swaps, rows);
    if (rows == rows_end) return;
    if (mode == Mode::POLYGON && end - start > 3) cut_if_concave(start, end - start, rows);
    if (const char* flags = has_edges ? edge_flags.bytes() : nullptr)
      mark_inner_edges(mode, start, end, rows, rows_end, [&](int vertex) { return flags[vertex]; });
    const Size place = next_row, count = rows_end - rows;
    next_row += count * sizeof(Row);

    Draw* const last = table.size() ? table.at<Draw>(table.size()) - 1 : nullptr;
    if (last && last_matrix.is(matrix) && last->kind == kind_of(mode) &&
        last->state == block.state_id) {
      last->primitive_count += count;
    } else {
      Draw draw = staged;
      draw.indices = Uploads::address<unsigned>(place);
      draw.kind = kind_of(mode), draw.primitive_count = count;
      if (draw.extras && has_own_extras(block.state_id)) draw.extras = nullptr;
      if (!last_matrix.is(matrix)) move_to(as_matrix(last_matrix = matrix));
      add_draw(draw, block.state_id);
    }
    if (has_stipples && mode != Mode::LINES && !PyErr_Occurred()) {
      Stipple(state(block.state_id).GET(state))
          .count(uploads.at<Position>(positions) + start, end - start,
                 uploads.at<float>(Uploads::place_of(matrices)), uploads.at<float>(counts) + start);
    }
  }

  Ref state(Whole id) const { return states.item(id).item(0); }

  bool has_own_extras(Whole id) const {
    return state(id).GET(state).GET(effects).GET(opengl_shading).GET(extras).is_true();
  }

  void cut_if_concave(int start, int count, Row* rows) const {
    const Position* const corners = uploads.at<Position>(positions) + start;
    Vector normal;
    if (!is_concave(corners, count, normal)) return;
    const Ref ears = OURS(_curves._polygons, remembered_ears)(
        new_bytes(corners, count * sizeof(Position)), normal.x, normal.y, normal.z);
    const Whole* const numbers = (const Whole*)ears.bytes();
    for (int k = 0; ears && k < 3 * (count - 2); k++)
      rows[k / 3].vertex[k % 3] = start + numbers[k];
  }

  void add_placement(Size number) {
    const Ref placed = stage.GET(placements), parts = placed.GET(_parts).item(number);
    const Ref bindings = placed.GET(_bindings).item(number), rows = parts.GET(table);
    const Ref copied = parts.GET(copied);
    if (!parts) return;
    const Size copy = copied.size() ? uploads.copy(copied.bytes(), copied.size()) : -1;
    const auto [outer, current] = ((const Placement*)placed.GET(_records).bytes())[number];
    const float* const c = current.levels;
    const ColorChange color = {0, current.packed, {c[0], c[1], c[2], c[3]}};
    float values[CURRENT_FLOATS];
    __builtin_memcpy(values + CURRENT_COLOR, levels_of(color, greatest_level).value, 16);
    __builtin_memcpy(values + CURRENT_NORMAL, current.normal, 12);
    __builtin_memcpy(values + CURRENT_TEXCOORD, current.texcoords, 16);

    is_placed = false;
    for (Size at = 0; at < rows.size() && !PyErr_Occurred(); at += sizeof(Part)) {
      Part part;
      __builtin_memcpy(&part, rows.bytes() + at, sizeof part);
      const Ref binding = bindings.item(part.binding);
      const Whole state_id = binding.item(0).whole();
      if (state_id < 0 || !part.draw.primitive_count) continue;
      for (int k = 0; k < CURRENT_FLOATS; k++)
        if (is_inherited(part.current[k])) part.current[k] = values[k];
      for (int k = 0; k < 2; k++)
        if (part.follows[k] == UNKNOWN) part.follows[k] = current.follows[k];
      is_declined |= has_stipples && part.draw.kind == LINES &&
                     state(state_id).GET(needs).has(STRING("stipples"));
      if (copy >= 0) point_into(part.draw, copy);
      add_part(part, state_id, binding.item(1), outer);
    }
  }

  static void point_into(Draw& draw, Size copy) {
    auto* address = (unsigned long long*)&draw.positions;
    for (; address <= (void*)&draw.extras; address++)
      if (*address) *address = Uploads::MARK | (*address + copy);
  }

  void add_part(Part& part, Whole state_id, const Ref& surface, const Matrix& outer) {
    Draw& draw = part.draw;
    draw.current = Uploads::address<float>(uploads.copy(part.current, sizeof part.current));
    if (draw.uniform & UNIFORM_NORMAL) draw.normals = draw.current + CURRENT_NORMAL;
    if (draw.uniform & UNIFORM_TEXCOORD) draw.texcoords = draw.current + CURRENT_TEXCOORD;
    if (is_lit) draw.materials = materials_of(surface, part);
    // The parts of one list often have one matrix.
    if (!is_placed || __builtin_memcmp(&part.matrix, &last_inner, sizeof last_inner))
      move_to(product(last_inner = part.matrix, outer)), is_placed = true;
    add_draw(draw, state_id);
  }

  // A pair for each of the four kinds of vertex.
  const Material* materials_of(const Ref& surface, const Part& part) {
    const int follows_normal = part.follows[0], follows_surface = part.follows[1];
    const int which = 2 * !!follows_normal + !!follows_surface;
    if (material_places(surface, which) < 0) {
      const Ref packed = OURS(_staging._parts, material_table)(surface, which / 2, which % 2);
      material_places(surface, which) = uploads.copy(packed.bytes(), packed.size());
    }
    return Uploads::address<Material>(material_places(surface, which) +
                                      2 * sizeof(Material) * part.owns);
  }

  // Draws that follow one another often share their matrices.
  void move_to(const Matrix& matrix) {
    if (matrices && !__builtin_memcmp(&matrix, &modelview, sizeof matrix)) return;
    modelview = matrix, matrices = nullptr;
    if (has_eye_space) to_eye = for_kernels(modelview);
  }

  void add_draw(Draw& draw, Whole state_id) {
    if (const Ref own = states.item(state_id).item(1); !own.is(last_projection))
      projection = as_matrix(last_projection = own), matrices = nullptr;
    if (!matrices) matrices = for_kernels(product(modelview, projection));
    draw.state = state_id, draw.view_count = 1, draw.matrices = matrices, draw.modelview = to_eye;
    if (const Size place = table.reserve<Draw>(1); place >= 0) *table.at<Draw>(place) = draw;
  }

  const float* for_kernels(const Matrix& matrix) {
    float numbers[16];
    for (int k = 0; k < 16; k++) numbers[k] = matrix.at[k % 4][k / 4];
    return Uploads::address<float>(uploads.copy(numbers, sizeof numbers));
  }

  const Stage stage;
  const BlockRecord* const blocks;
  const Size block_count;
  const Ref states, needs, swap_list = new_byte_array(), edge_flags = new_byte_array();
  const bool is_lit, has_eye_space, has_edges, has_stipples;
  const float greatest_level;
  Draw staged = {};
  Swaps swaps;
  Size positions = 0, next_row = 0, counts = 0;
  Ref last_matrix, last_projection;  // the first is of the last draw, if it may go on
  bool is_placed = false;  // whether `modelview` follows from `last_inner` and this placement
  Matrix last_inner = {}, modelview = {}, projection = {};
  const float *matrices = nullptr, *to_eye = nullptr;
  Recent material_places;
};

// (stage, its blocks, their states, what those need) -> the table and its length, and what it
// points into and the size of that.
SHORTCUT(make_draw_table) {
  DrawTable draws(call[0], call[1], call[2], call[3]);
  draws.build();
  if (draws.is_declined) return {};
  return tuple(draws.table.memory, Whole(draws.table.size() / sizeof(Draw)), draws.uploads.memory,
               Whole(draws.uploads.size()));
}

// (table, length, address): tells the draws where the device has put what they point into.
SHORTCUT(settle_draw_table) {
  const unsigned long long shift = call[2].whole() - Uploads::MARK;
  Draw* const draws = (Draw*)call[0].bytes();
  for (Size k = 0, count = call[1].whole(); k < count; k++) {
    auto* address = (unsigned long long*)&draws[k].positions;
    for (; address <= (void*)&draws[k].matrices; address++) *address += shift & -(*address >> 63);
  }
  return DONE;
}

// Keeps only what is current, as `_restart_logs` does.
SHORTCUT(restart_logs) {
  const Stage stage = Stage::from(call[0]);
  const Current current = stage.current();
  auto keep_last = [](const Ref& log, auto entry) {
    entry.at = 0;
    __builtin_memcpy(log.bytes(), &entry, sizeof entry);
    PyByteArray_Resize(log.borrow(), sizeof entry);
  };
  auto normal = last_entry<NormalChange>(stage.normals());
  normal.colors = sizeof(ColorChange) * !current.follows[0];
  keep_last(stage.normals(), normal), keep_last(stage.GET(extras), stage.extras());
  keep_last(stage.colors(), last_entry<ColorChange>(stage.colors()));
  keep_last(stage.texcoords(), last_entry<TexcoordChange>(stage.texcoords()));
  if (!PyErr_Occurred()) PyByteArray_Resize(stage.positions().borrow(), 0);
  const Ref mark = Whole(sizeof(ColorChange) * !current.follows[1]), surfaces = new_list();
  surfaces.append(tuple(0, mark, stage.GET(surface)));
  stage.SET(_surface_mark, mark), stage.SET(_surfaces, surfaces), stage.SET(_fills, new_list());
  return YES;
}
