// Lays out a run of shaded draws for the kernels, as _shaded_draws.py does.
#pragma once

#include "shared/shaders.h"
#include "shortcut.h"

struct DrawSizes {
  Whole copies, vertices, primitives, drawn;  // the last is over all copies
  Whole record_bytes[2];

  explicit DrawSizes(const Ref& draw) {
    const Ref own = draw.GET(primitives), shaders = draw.GET(shaders),
              instances = draw.GET(instances);
    const Whole most = shaders.GET(max_vertices).whole(),
                words = shaders.GET(record_words).item(1).whole();
    copies = instances.GET(stop).whole() - instances.GET(start).whole();
    vertices = own.GET(vertex_count).whole(), primitives = own.GET(count).whole();
    drawn = copies * primitives * (most < 0 ? 1 : most + 1);
    record_bytes[0] = 4 * copies * vertices * shaders.GET(record_words).item(0).whole();
    record_bytes[1] = most < 0 ? 0 : 4 * drawn * words;
  }

  bool is_modest() const { return copies < 1 << 20 && vertices < 1 << 24 && primitives < 1 << 24; }
};

static Size padded(Size size) { return (size + 7) / 8 * 8; }

// (draws) -> the bytes of their records, their primitives, the bytes of their tables, and the
// vertices that each program shades.
SHORTCUT(measure_shaded) {
  const Ref draws = call[0], work = IMPORT(builtins, dict)();
  Whole records = 0, primitives = 0, tables = 0;
  for (Size k = 0; k < draws.size(); k++) {
    const Ref draw = draws.item(k), shaders = draw.GET(shaders), before = work[shaders];
    const DrawSizes sizes(draw);
    if (!sizes.is_modest() || records >> 60) return {};
    records += sizes.record_bytes[0] + sizes.record_bytes[1], primitives += sizes.drawn;
    tables += padded(draw.GET(merged).GET(merging).size()) + padded(draw.GET(textures).size()) +
              padded(draw.GET(attributes).size()) +
              padded(draw.GET(table).size() + shaders.GET(constants).size());
    work.put(shaders, (before ? before.whole() : 0) + sizes.copies * sizes.vertices);
  }
  return tuple(records, primitives, tables, work);
}

// (draws, their resident programs, device, the targets, where those and the tables will lie, where
// the records will) -> the targets with the tables and the shadings, and where each draw's bunches
// start.
SHORTCUT(pack_shaded) {
  const Ref draws = call[0], device = call[2], tables = new_byte_array(),
            shadings = new_byte_array();
  const Ref starts = new_list();
  const Whole start = call[4].whole();
  Whole records = call[5].whole(), bunches[2] = {}, last_address = 0;
  Ref last_data;
  auto add = [&](const Ref& first, const Ref& second = {}) {
    const Whole place = start + tables.size(), size = first.size() + second.size();
    tables.extend(first.bytes(), first.size()), tables.extend(second.bytes(), second.size());
    return tables.extend("\0\0\0\0\0\0\0", padded(size) - size), (void*)place;
  };
  auto address_of = [&](const Ref& data) {
    if (!data.is(NONE) && !data.is(last_data))
      last_address = (last_data = data).GET(address)(device).whole();
    return data.is(NONE) ? nullptr : (const unsigned*)last_address;
  };
  add(call[3]), starts.append(tuple(0, 0));
  for (Size k = 0; k < draws.size() && !PyErr_Occurred(); k++) {
    const Ref draw = draws.item(k), own = draw.GET(primitives), shaders = draw.GET(shaders);
    const DrawSizes sizes(draw);
    const bool writes_color = draw.GET(merged).GET(writes_color).is_true();
    shadings.add(Shading{(const Routines*)call[1][shaders].GET(address).whole(),
                         address_of(own.GET(rows)),
                         address_of(own.GET(numbers)),
                         (const Targets*)(start + call[3].size() / 2 * !writes_color),
                         (const Merging*)add(draw.GET(merged).GET(merging)),
                         (const ShaderTexture*)add(draw.GET(textures)),
                         (const Attribute*)add(draw.GET(attributes)),
                         (unsigned*)add(draw.GET(table), shaders.GET(constants)),
                         {(unsigned*)records,
                          (unsigned*)(records + sizes.record_bytes[0] * !!sizes.record_bytes[1])},
                         {unsigned(bunches[0]), unsigned(bunches[1])},
                         unsigned(own.GET(first_vertex).whole() + draw.GET(base_vertex).whole()),
                         unsigned(sizes.vertices),
                         unsigned(draw.GET(instances).GET(start).whole()),
                         unsigned(sizes.copies),
                         unsigned(own.GET(first_primitive).whole()),
                         unsigned(sizes.primitives),
                         unsigned(own.GET(width).whole()),
                         unsigned(own.GET(row_base).whole())});
    records += sizes.record_bytes[0] + sizes.record_bytes[1];
    bunches[0] += (sizes.copies * sizes.vertices + BUNCH - 1) / BUNCH;
    bunches[1] += sizes.record_bytes[1] ? (sizes.copies * sizes.primitives + BUNCH - 1) / BUNCH : 0;
    starts.append(tuple(bunches[0], bunches[1]));
  }
  return tables.extend(shadings.bytes(), shadings.size()), tuple(tables, starts);
}

// (draws, the address of their shadings, an empty dictionary) -> the kernels' table. The dictionary
// gets the number of each state.
SHORTCUT(make_shaded_table) {
  const Ref draws = call[0], table = new_byte_array(), states = call[2];
  for (Size k = 0; k < draws.size(); k++) {
    const Ref own = draws.item(k), merged = own.GET(merged), state = merged.GET(state);
    if (!states[state]) states.put(state, Whole(PyDict_Size(states.borrow())));
    Draw draw = {};
    draw.shading = (const Shading*)call[1].whole() + k, draw.state = states[state].whole();
    draw.kind = own.GET(kind).whole(), draw.primitive_count = DrawSizes(own).drawn;
    draw.first_provokes = merged.GET(first_provokes).is_true(),
    draw.instance_count = draw.view_count = 1;
    table.add(draw);
  }
  return table;
}
