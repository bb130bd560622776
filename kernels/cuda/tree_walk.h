// A warp walks part of one copy's tree, and passes over each child that has no pixel or is hidden.
// It takes four nodes at a time, with a thread for each child, or four leaves.
#pragma once

#include "pyramid.h"

constexpr int AT_ONCE = WARP / BRANCHES;
constexpr int LEVEL_SHIFT = 28;  // a node's name has its level above its number

// In shared memory.
struct TreeWalk {
  CurrentDraw current;
  Located at;
  Viewport view;
  Tree tree;
  // The lowest levels are on top, so each level has at most the children of four nodes here.
  unsigned nodes[WARP * (MAX_TREE_LEVELS - 1)];
  unsigned leaves[WARP + AT_ONCE];

  MEMBER void start(const Pass& pass, unsigned copy, unsigned name) {
    load_draw(current, pass, find_draw<&Draw::first_packet>(pass, copy));
    copy_together(tree, *current.draw.tree);
    if (lane_index() == 0) {
      at = locate_in(current.draw, current.state, copy);
      view = make_viewport(pass, current.state, current.draw.kind);
      nodes[0] = name;
    }
    __syncwarp();
  }

  // Calls `visit(primitive, active)` with a primitive for each thread.
  template <class Visit>
  MEMBER void run(const Pass& pass, Visit visit) {
    const int group = lane_index() / BRANCHES, child = lane_index() % BRANCHES;
    NO_UNROLL for (int node_count = 1, leaf_count = 0; node_count | leaf_count;) {
      if (leaf_count >= AT_ONCE || !node_count) {
        const bool active = group < leaf_count;
        leaf_count = max(leaf_count - AT_ONCE, 0);
        visit(active ? tree.order[leaves[leaf_count + group] * BRANCHES + child] : 0, active);
        continue;
      }
      const bool active = group < node_count;
      node_count = max(node_count - AT_ONCE, 0);
      const unsigned name = nodes[node_count + (active ? group : 0)];
      const unsigned level = name >> LEVEL_SHIFT, number = name & bits_below(LEVEL_SHIFT);
      Boxes boxes = child_boxes(node_at(tree, level, number), child);
      boxes.exists &= active;
      const Footprint footprint = find_footprints(at.source.matrix, view, boxes);
      const bool shows = may_show(pass, at.source.view, footprint);

      // Among a node's children the nearest goes on top.
      const unsigned key = shows ? footprint.nearest | child : 0;
      const unsigned of_leaves = ballot(shows && level == 1), of_nodes = ballot(shows && level > 1);
      int place = __popc((level == 1 ? of_leaves : of_nodes) & bits_below(group * BRANCHES));
      UNROLL for (int k = 1; k < BRANCHES; k++) place += __shfl_xor_sync(ALL_LANES, key, k) > key;
      __syncwarp();
      if (shows && level == 1) leaves[leaf_count + place] = number * BRANCHES + child;
      if (shows && level > 1)
        nodes[node_count + place] = (level - 1) << LEVEL_SHIFT | (number * BRANCHES + child);
      __syncwarp();
      leaf_count += __popc(of_leaves), node_count += __popc(of_nodes);
    }
  }
};
