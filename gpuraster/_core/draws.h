// The routines that draw from arrays, and how they do so under a program's own shaders.
#pragma once

#include "fixed_draws.h"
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

static Outcome by_indices(Core& core, const Plan& plan, const DrawCall& own, Recorder& recorder,
                          Order& order) {
  Indices indices;
  BufferRecord* buffer;
  if (!own.find_indices(core, indices, buffer)) return DECLINED;
  const long long count = own.count, bytes = count * indices.width;
  if (!buffer) {
    if (plan.restart >= 0 && indices.has(plan.restart)) return DECLINED;
    return by_copied_indices(core, plan, indices, recorder, order);
  }
  const Key key =
      combine(combine(plan.joining, count << 3 | indices.width), own.indices->whole) >> 1;
  if (const Order* const known =
          buffer->derived ? look_up<const Order>(*buffer->derived, key) : nullptr)
    return order = *known, DONE;
  if (is_worth_copying(*buffer, bytes) && (plan.plain_width || count <= LONGEST_KEPT)) {
    if (plan.restart < 0 || !indices.has(plan.restart))
      return recorder.note_copy(buffer, bytes),
             by_copied_indices(core, plan, indices, recorder, order);
  }
  return core.wanted_key = key, core.wanted_buffer = buffer, NO_ORDER;
}

// Python has seen a draw with this mode in this state, if there is a plan. So those are valid.
NATIVE(draw) {
  const ExecutableRecord* const executable = core.program ? core.program->executable : nullptr;
  DrawCall own;
  if ((core.is_core && !core.arrays->name) || !own.read(call)) return DECLINED;
  if (!core.program) return FixedDraw(core, own).add();
  if (!executable || executable->is_unusual) return DECLINED;
  Textures textures;
  const Outcome found = find_plan(core, *executable, own.mode, 0, textures);
  if (found < 0) return found;
  const Plan& plan = *(const Plan*)found;
  // Python sees to edge flags, and chooses between the two arrays that could give the positions.
  const unsigned enabled = core.arrays->enabled;
  if (!plan.is_usual || enabled >> AT_EDGE_FLAG || enabled & enabled >> AT_POSITION & 1)
    return DECLINED;
  Recorder recorder(core, *executable, plan, textures);
  Order order;
  if (const Outcome outcome = own.indices ? by_indices(core, plan, own, recorder, order)
                                          : in_order(core, plan, own.count, order))
    return outcome;
  if (!order.primitive_count) return DONE;
  // Python splits a draw that is too large for one launch.
  constexpr long long MOST_WORK = 1 << 28;
  if (most(order.vertex_count, order.primitive_count) > MOST_WORK / own.instances) return DECLINED;
  const DrawSize size(plan, order.vertex_count, order.primitive_count, own.instances);
  if (size.primitives > MOST_WORK || (core.queue->budget && size.weight() > core.queue->budget))
    return DECLINED;
  return recorder.record(order, core.arrays->sources, enabled, own.first, 0, own.instances);
}

// (a GivenDraw). With a mode as well, it is one that has been drawn before under a program's own
// shaders, and is declined unless its program and its plan still hold.
NATIVE(draw_given) {
  const GivenDraw& given = *(const GivenDraw*)call[0].whole;
  Textures textures;
  if (call.count == 1) {
    if (const Outcome outcome = find_textures(core, *given.executable, textures)) return outcome;
  } else if (!given.plan || !core.program || core.program->executable != given.executable ||
             find_plan(core, *given.executable, call[1].whole, 0, textures) !=
                 Outcome(given.plan)) {
    return DECLINED;
  }
  return Recorder(core, *given.executable, *given.plan, textures)
      .record(*given.order, given.sources, given.enabled, given.base_vertex, given.first_instance,
              given.instance_count);
}
