// The opaque path for draws that have trees. In its table, a "packet" is a whole copy.
//
// Five kernels make a plan: they cut the copies that are in sight into tasks, and sort those from
// near to far. Each round then draws the next stretch of the tasks, against a pyramid of the depths
// that the earlier rounds left. The host launches the same kernels whatever the scene.
#include "lanes.h"

#include "draw_keys.h"
#include "tree_walk.h"

// The host zeroes it.
struct alignas(16) Plan {
  unsigned long long tasks_wanted, copies_in_sight;
  unsigned long long large_tasks[ROUNDS];
  unsigned tasks_taken[ROUNDS];
  unsigned class_ends[1 << DISTANCE_BITS];  // counts at first, and then starts
};

struct Task {
  static constexpr unsigned OUT_OF_SIGHT = ~0u;
  unsigned copy, node;
  unsigned nearest;  // or OUT_OF_SIGHT
  unsigned short left, bottom, right, top;
};

static_assert(sizeof(Plan) <= 4 * PLAN_WORDS, "the host sizes the scratch memory");
static_assert(sizeof(ShareQueue::Entry) + sizeof(Task) + 4 == 4 * TASK_WORDS, "likewise");

// Pass::capacity counts tasks, and is at least the number of copies.
struct Scratch {
  const Pass& pass;

  MEMBER Plan& plan() const { return *(Plan*)pass.scratch; }
  // First the copies are queued here, and then each round's tasks that have large primitives.
  MEMBER ShareQueue::Entry* entries() const {
    return (ShareQueue::Entry*)(pass.scratch + PLAN_WORDS);
  }
  MEMBER Task* tasks() const { return (Task*)(entries() + pass.capacity); }
  MEMBER unsigned* order() const { return (unsigned*)(tasks() + pass.capacity); }
  MEMBER ShareQueue copies() const { return {&plan().copies_in_sight, entries()}; }
  MEMBER ShareQueue large_tasks() const { return {&plan().large_tasks[pass.round], entries()}; }
};

DEVICE Footprint footprint_of(const Pass& pass, const Source& source, unsigned level,
                              unsigned number) {
  return find_footprints(source.matrix, make_viewport(pass, *source.state, source.draw->kind),
                         own_box(node_at(*source.draw->tree, level, number)));
}

// Into how many tasks a copy should be cut; none if it is out of sight. A copy gets its part of
// what keeps a GPU busy, or more if it is large on the screen.
DEVICE unsigned tasks_wanted(const Pass& pass, const Source& source) {
  constexpr unsigned ENOUGH_TASKS = 1 << 15, TASK_PIXELS = 256, TASK_PRIMITIVES = 512;
  const Tree& tree = *source.draw->tree;
  const Box box = footprint_of(pass, source, tree.levels, 0).box;
  if (is_empty(box)) return 0;
  const unsigned part = min(ENOUGH_TASKS / (pass.end - pass.begin),
                            divide_up(source.draw->primitive_count, TASK_PRIMITIVES));
  return clamp(max(part, area(box) / TASK_PIXELS), 1u,
               min(nodes_on(tree, 1), ShareQueue::MOST_SHARES));
}

// A thread for each copy.
KERNEL trees_count(const Pass pass) {
  const unsigned copy = pass.begin + thread_in_grid();
  const unsigned wanted = copy < pass.end ? tasks_wanted(pass, locate(pass, copy).source) : 0;
  const unsigned extra = warp_sum(max(wanted, 1u) - 1);
  if (extra && lane_index() == 0) atomicAdd(&Scratch{pass}.plan().tasks_wanted, extra);
}

// A thread for each copy picks the level whose nodes become its tasks.
KERNEL trees_choose(const Pass pass) {
  const Scratch scratch = {pass};
  const unsigned copy = pass.begin + thread_in_grid();
  if (copy >= pass.end) return;
  const Source source = locate(pass, copy).source;
  const unsigned wanted = tasks_wanted(pass, source);
  if (!wanted) return;
  const unsigned spare = pass.capacity - (pass.end - pass.begin);
  const unsigned granted = 1 + (wanted - 1) / (scratch.plan().tasks_wanted / (spare + 1) + 1);
  const Tree& tree = *source.draw->tree;
  unsigned level = 1;
  while (nodes_on(tree, level) > granted) level++;
  scratch.copies().add(copy, level, nodes_on(tree, level));
}

template <class Visit>
DEVICE void for_tasks(const Scratch& scratch, Visit visit) {
  const unsigned count = scratch.copies().shares();
  NO_UNROLL for (unsigned i = thread_in_grid(); i < count; i += gridDim.x * BLOCK)
      visit(i, scratch.tasks()[i]);
}

KERNEL trees_place(const Pass pass) {
  const Scratch scratch = {pass};
  for_tasks(scratch, [&](unsigned i, Task& task) {
    Share node;
    const ShareQueue::Entry copy = scratch.copies().find(i, node);
    const auto [box, nearest] =
        footprint_of(pass, locate(pass, copy.work).source, copy.detail, node.number);
    auto side = [](int x) { return (unsigned short)x; };
    task = {copy.work,
            copy.detail << LEVEL_SHIFT | node.number,
            is_empty(box) ? Task::OUT_OF_SIGHT : nearest,
            side(box.left),
            side(box.bottom),
            side(box.right),
            side(box.top)};
    if (!is_empty(box)) atomicAdd(&scratch.plan().class_ends[distance_class(nearest)], 1);
  });
}

KERNEL trees_starts(const Pass pass) {
  block_prefix_sums(Scratch{pass}.plan().class_ends, 1 << DISTANCE_BITS);
}

KERNEL trees_sort(const Pass pass) {
  const Scratch scratch = {pass};
  for_tasks(scratch, [&](unsigned i, const Task& task) {
    if (task.nearest == Task::OUT_OF_SIGHT) return;
    scratch.order()[atomicAdd(&scratch.plan().class_ends[distance_class(task.nearest)], 1)] = i;
  });
}

KERNEL trees_pyramid(const Pass pass) { build_pyramid(pass); }

// Rounds end at 1/256, 1/64, 1/16, 1/4 and 1/2 of the tasks: the nearest hide the most.
DEVICE unsigned round_end(const Plan& plan, int round) {
  const unsigned count = plan.class_ends[(1 << DISTANCE_BITS) - 1];
  const int to_go = ROUNDS - 1 - round;
  return round < 0 ? 0 : count >> max(to_go, 2 * to_go - 2);
}

DEVICE bool task_may_show(const Pass& pass, const Task& task) {
  const Draw& draw = pass.draws[find_draw<&Draw::first_packet>(pass, task.copy)];
  return may_show(pass, draw.first_view + (task.copy - draw.first_packet) / draw.instance_count,
                  {{task.left, task.bottom, task.right, task.top}, task.nearest});
}

// Returns the regions of a primitive that is left for the next kernel, or -1 if it is not.
DEVICE int draw_or_leave(const Pass& pass, const Located& at, int primitive) {
  const int kind = at.source.draw->kind;
  const Corners corners = fetch_corners(*at.source.draw, kind, primitive);
  const bool is_left = kind == TRIANGLES ? draw_if_small<TRIANGLES>(pass, at, primitive, corners)
                       : kind == LINES   ? draw_if_small<LINES>(pass, at, primitive, corners)
                                         : draw_if_small<POINTS>(pass, at, primitive, corners);
  return is_left ? (int)estimate_regions(at.source, afresh((unsigned)primitive)) : -1;
}

DEVICE void draw_small(const Pass& pass, unsigned number, TreeWalk& walk) {
  const Scratch scratch = {pass};
  walk.start(pass, scratch.tasks()[number].copy, scratch.tasks()[number].node);
  int regions = -1;
  walk.run(pass, [&](int primitive, bool active) {
    const int more = active ? draw_or_leave(pass, walk.at, primitive) : -1;
    if (more >= 0) regions = min(max(regions, 0) + more, 1 << 24);
  });
  if (!ballot(regions >= 0)) return;
  // Each share walks the task again, so it takes more regions than a packet's does.
  const unsigned shares = shares_for(warp_sum(max(regions, 0)) / 4);
  if (lane_index() == 0) scratch.large_tasks().add(number, 0, shares);
}

// Warps take the round's tasks in order, and draw their small primitives. Where there are many,
// a warp takes several at once, and its threads find which of those are hidden.
KERNEL trees_small(const Pass pass) {
  __shared__ TreeWalk walks[WARPS];
  const Scratch scratch = {pass};
  Plan& plan = scratch.plan();
  NO_UNROLL while (true) {
    const unsigned begin = round_end(plan, pass.round - 1), end = round_end(plan, pass.round);
    const unsigned count = clamp((end - begin) / (8 * warps_in_grid()), 1u, 1u * WARP);
    const unsigned taken = lane_index() == 0 ? atomicAdd(&plan.tasks_taken[pass.round], count) : 0;
    const unsigned turn = begin + from_lane(taken, 0) + lane_index();
    if (!ballot(turn < end)) return;
    const bool is_mine = lane_index() < count && turn < end;
    const unsigned number = is_mine ? scratch.order()[turn] : 0;
    for (unsigned rest = ballot(is_mine && task_may_show(pass, scratch.tasks()[number])); rest;
         rest &= rest - 1)
      draw_small(pass, from_lane(number, lowest_bit(rest)), walks[warp_in_block()]);
  }
}

KERNEL trees_large(const Pass pass) {
  __shared__ TreeWalk walks[WARPS];
  __shared__ SharedPiece pieces[WARPS][WARP];
  __shared__ Share shares[WARPS];
  TreeWalk& walk = walks[warp_in_block()];
  Share& share = shares[warp_in_block()];
  const Scratch scratch = {pass};
  scratch.large_tasks().for_shares(share, [&](const ShareQueue::Entry& entry) {
    walk.start(pass, scratch.tasks()[entry.work].copy, scratch.tasks()[entry.work].node);
    walk.run(pass, [&](int primitive, bool active) {
      draw_share(pass, walk.at, primitive, active, share, pieces[warp_in_block()]);
    });
  });
}

// A block for each box and copy in turn.
KERNEL trees_survey(const Survey survey) {
  const Pass& pass = survey.work;
  const unsigned long long pairs = 1ull * survey.count * (pass.end - pass.begin);
  NO_UNROLL for (unsigned long long pair = blockIdx.x; pair < pairs; pair += gridDim.x) {
    const unsigned number = pair % survey.count;
    const Source source = locate(pass, pass.begin + pair / survey.count).source;
    const auto [box, nearest] = survey_footprint(survey, source, number);
    bool shows = false;
    NO_UNROLL for (int y = box.bottom + warp_in_block(); y <= box.top && !ballot(shows);
                   y += WARPS) {
      NO_UNROLL for (int x = box.left + lane_index(); x <= box.right; x += WARP) shows |=
          high_half(pass.target, source.view, x, y) >= nearest;
    }
    if (ballot(shows) && lane_index() == 0) atomicMax(survey.nearness + number, nearness(nearest));
  }
}
