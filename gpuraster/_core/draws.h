// The routines that draw from arrays, under a program's own shaders.
#pragma once

#include "recorder.h"

// Python keeps the orders of strips and fans up to this length.
constexpr long long LONGEST_KEPT = 1 << 16;

static Outcome in_order(Core& core, const Plan& plan, long long count, Order& order) {
  if (const int width = plan.plain_width) {
    const long long vertices = count / width * width;
    return order = {nullptr,  nullptr, {0, vertices}, 0,
                    vertices, 0,       count / width, unsigned(width)},
           DONE;
  }
  if (count > LONGEST_KEPT) return DECLINED;
  const Key key = combine(plan.joining, count) >> 1;
  if (const Order* const known = look_up<const Order>(core.orders, key))
    return order = *known, DONE;
  return core.wanted_key = key, core.wanted_buffer = nullptr, core.fault = count, NO_ORDER;
}

struct Indices {
  const void* first;
  long long count;
  int width;  // in bytes

  template <class Visit>
  void for_each(long long start, long long end, Visit visit) const {
    auto loop = [&](auto type) {
      for (long long k = start; k < end; k++)
        visit(k - start, load_unaligned<decltype(type)>(first, k));
    };
    width == 1 ? loop((unsigned char)0) : width == 2 ? loop((unsigned short)0) : loop(0u);
  }

  bool has(long long wanted) const {
    bool is_found = false;
    for_each(0, count, [&](long long, unsigned index) { is_found |= index == wanted; });
    return is_found;
  }
};

// Copies them into the arena. Where they name most of a span of vertices, each of those is shaded
// once. Otherwise, and for strips, a vertex is shaded for each index, and they are joined in order.
static Outcome by_copied_indices(Core& core, const Plan& plan, const Indices& indices,
                                 Recorder& recorder, Order& order) {
  constexpr int SPARSE = 4;
  if (const Outcome outcome = in_order(core, plan, indices.count, order)) return outcome;
  if (!order.primitive_count) return DONE;
  const unsigned* twin;
  unsigned* const copy = recorder.take(order.vertex_count, twin);
  if (!copy) return recorder.full();
  unsigned low = ~0u, high = 0;
  indices.for_each(order.span[0], order.span[1], [&](long long k, unsigned index) {
    copy[k] = index, low = least(low, index), high = most(high, index);
  });
  order.span[0] = low, order.span[1] = high + 1ll;
  if (!plan.plain_width || high - low >= SPARSE * order.vertex_count)
    return order.numbers = twin, order.first_vertex = 0, DONE;
  order.rows = twin, order.first_vertex = order.row_base = low,
  order.vertex_count = high + 1ll - low;
  return DONE;
}

static Outcome by_indices(Core& core, const Plan& plan, long long count, long long type,
                          const Operand& given, Recorder& recorder, Order& order) {
  const int code = type == gl::UNSIGNED_BYTE    ? 'B'
                   : type == gl::UNSIGNED_SHORT ? 'H'
                   : type == gl::UNSIGNED_INT   ? 'I'
                                                : 0;
  Indices indices = {given.first, count, size_of_element(code)};
  const long long bytes = count * indices.width;
  const bool is_offset = given.kind == Operand::INTEGER || given.kind == Operand::ADDRESS;
  BufferRecord* const buffer = is_offset ? core.arrays->elements : nullptr;
  if (!code) return DECLINED;
  if (!buffer) {
    const bool is_suited =
        given.kind == Operand::ADDRESS || (given.kind == Operand::ARRAY && given.element == code);
    if (!is_suited || given.readable() < bytes) return DECLINED;
    if (plan.restart >= 0 && indices.has(plan.restart)) return DECLINED;
    return by_copied_indices(core, plan, indices, recorder, order);
  }
  if (is_mapped(*buffer) || given.whole < 0 || given.whole > buffer->size - bytes) return DECLINED;
  const Key key = combine(combine(plan.joining, count << 3 | indices.width), given.whole) >> 1;
  if (const Order* const known =
          buffer->orders ? look_up<const Order>(*buffer->orders, key) : nullptr)
    return order = *known, DONE;
  if (is_worth_copying(*buffer, bytes) && (plan.plain_width || count <= LONGEST_KEPT)) {
    indices.first = buffer->host + given.whole;
    if (plan.restart < 0 || !indices.has(plan.restart))
      return recorder.note_copy(buffer, bytes),
             by_copied_indices(core, plan, indices, recorder, order);
  }
  return core.wanted_key = key, core.wanted_buffer = buffer, NO_ORDER;
}

// The operands of glDrawArrays or glDrawElements. The options say whether it has indices, whether a
// range comes before their count, and whether instances and a base vertex come last.
struct DrawCall {
  long long mode, first = 0, count, type = 0,
                  instances = 1;  // with indices, `first` is added to each
  const Operand* indices = nullptr;

  bool read(const Call& call) {
    const long long* const options = call.entry.options;
    const bool has_indices = options[0], has_range = options[1], has_instances = options[2],
               has_base = options[3];
    const int leading = 3 + 2 * has_range;
    if (!call.has(leading + has_indices + has_instances + has_base, leading)) return false;
    for (int k = leading + has_indices; k < call.count; k++)
      if (call[k].kind != Operand::INTEGER) return false;
    if (has_range && (call[1].whole < 0 || call[1].whole > call[2].whole)) return false;
    mode = call[0].whole, count = call[leading - 1 - has_indices].whole;
    if (has_indices) type = call[leading - 1].whole, indices = &call[leading];
    if (has_instances) instances = call[leading + has_indices].whole;
    if (has_base || !has_indices) first = call[has_base ? call.count - 1 : 1].whole;
    return count > 0 && instances > 0 && (has_base || first >= 0) && first >= -MOST_INT &&
           most(most(count, instances), first) <= MOST_INT;
  }
};

// Python has seen a draw with this mode in this state, if there is a plan. So those are valid.
NATIVE(draw) {
  const ExecutableRecord* const executable = core.program ? core.program->executable : nullptr;
  DrawCall own;
  if (!executable || executable->is_unusual || (core.is_core && !core.arrays->name) ||
      !own.read(call))
    return DECLINED;
  Textures textures;
  const Outcome found = find_plan(core, *executable, own.mode, 0, textures);
  if (found < 0) return found;
  const Plan& plan = *(const Plan*)found;
  if (!plan.is_usual) return DECLINED;
  // The array of the fixed functions' positions stands in for attribute 0, and Python has that.
  for (int k = 0; k < plan.attribute_count && !(core.arrays->enabled & 1); k++)
    if (!plan.locations[k]) return DECLINED;
  Recorder recorder(core, *executable, plan, textures);
  Order order;
  if (const Outcome outcome =
          own.indices ? by_indices(core, plan, own.count, own.type, *own.indices, recorder, order)
                      : in_order(core, plan, own.count, order))
    return outcome;
  if (!order.primitive_count) return DONE;
  // Python splits a draw that is too large for one launch.
  constexpr long long MOST_WORK = 1 << 28;
  if (most(order.vertex_count, order.primitive_count) > MOST_WORK / own.instances) return DECLINED;
  const DrawSize size(plan, order.vertex_count, order.primitive_count, own.instances);
  if (size.primitives > MOST_WORK || (core.queue->budget && size.weight() > core.queue->budget))
    return DECLINED;
  return recorder.record(order, core.arrays->sources, core.arrays->enabled, own.first, 0,
                         own.instances);
}

// (a GivenDraw). With a mode as well, it is one that has been drawn before under a program's own
// shaders, and is declined unless its program and its plan still hold.
NATIVE(draw_given) {
  const GivenDraw& given = *(const GivenDraw*)call[0].whole;
  Textures textures;
  if (call.count == 1) {
    if (const Outcome outcome = find_textures(core, *given.executable, textures)) return outcome;
  } else if (!core.program || core.program->executable != given.executable ||
             find_plan(core, *given.executable, call[1].whole, 0, textures) !=
                 Outcome(given.plan)) {
    return DECLINED;
  }
  return Recorder(core, *given.executable, *given.plan, textures)
      .record(*given.order, given.sources, given.enabled, given.base_vertex, given.first_instance,
              given.instance_count);
}
