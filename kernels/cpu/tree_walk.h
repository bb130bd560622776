// Walks one copy's tree for one tile, and passes over each child that has no pixel or is hidden.
#pragma once

#include "../stages/parallel_view.h"
#include "heap.h"
#include "leaf_sieve.h"
#include "tree_finds.h"

struct Pixels {
  unsigned short first, last;
};

// A node that has pixels in the tile.
struct Candidate {
  unsigned key;  // as Footprint::nearest
  unsigned level, number;
  Pixels x, y;

  INLINE bool may_show(Occlusion& occlusion) const {
    return occlusion.may_show(x.first, y.first, x.last, y.last, key);
  }

  INLINE int size() const { return greater(x.last - x.first, y.last - y.first); }
};

// Children that have pixels in the tile.
template <int MOST>
struct Candidates {
  int count;
  unsigned number[MOST + LANES], nearest[MOST + LANES];
  Pixels x[MOST + LANES], y[MOST + LANES];

  // Finds all the footprints before it packs any, so that their arithmetic overlaps.
  template <class View>
  INLINE void find(const View& through, const Viewport& view, const Node* nodes,
                   const unsigned* parents, int parent_count) {
    struct {
      Int x, y;
      UInt nearest;
      unsigned bits;
    } found[MOST / LANES];
    constexpr int VECTORS = BRANCHES / LANES;  // for a node
    for (int i = 0; i < parent_count * VECTORS; i++) {
      const auto [box, near] = find_footprints(
          through, view, child_boxes(nodes[parents[i / VECTORS]], i % VECTORS * LANES));
      found[i] = {box.left | box.right << 16, box.bottom | box.top << 16, near,
                  lane_bits(~is_empty(box))};
    }
    int packed = 0;
    for (int i = 0; i < parent_count * VECTORS; i++) {
      const unsigned bits = found[i].bits,
                     first = parents[i / VECTORS] * BRANCHES + i % VECTORS * LANES;
      store_compressed(number + packed, (int)first + lane_numbers(), bits);
      store_compressed(nearest + packed, found[i].nearest, bits);
      store_compressed(x + packed, found[i].x, bits);
      store_compressed(y + packed, found[i].y, bits);
      packed += __builtin_popcount(bits);
    }
    count = packed;
  }

  INLINE Candidate at(int i, unsigned level) const {
    return {nearest[i], level, number[i], x[i], y[i]};
  }
};

class TreeWalk {
 public:
  TreeWalk(TileDrawing& into, const Located& copy, const CoarseLeaf* coarse)
      : into(into),
        tree(*copy.source.draw->tree),
        state(*copy.source.state),
        at(copy),
        finds(into, at),
        coarse(coarse) {
    const Tile& tile = into.tile;
    int (&scissor)[4] = state.scissor;
    scissor[0] = greater(scissor[0], tile.left), scissor[1] = greater(scissor[1], tile.bottom);
    scissor[2] = lesser(scissor[2], tile.right), scissor[3] = lesser(scissor[3], tile.top);
    at.source.state = &state;
    view = make_viewport(into.pass, state, at.source.draw->kind);
  }

  void run() {
    visit(at.source.matrix, tree.levels, 0, false);
    while (open.size()) enter(at.source.matrix, open.pop());
    finds.finish();
  }

 private:
  // A node of up to so many levels and pixels across is taken level by level.
  static constexpr int SWEPT_LEVELS = 3, SWEPT_PIXELS = 40,
                       MOST_SWEPT = 1 << BRANCH_BITS * SWEPT_LEVELS;

  static constexpr float SIFTED_PIXELS = 8;  // across a node on level 1, for the sieve to pay

  template <class View>
  INLINE void enter(const View& through, const Candidate& node) {
    if (node.may_show(into.occlusion))
      visit(through, node.level, node.number, node.size() < SWEPT_PIXELS);
  }

  void visit(const Matrix& matrix, unsigned level, unsigned number, bool is_small) {
    ParallelView flat;
    if (level == 1) return sweep(matrix, level, number);
    if (make_parallel_view(matrix, view, node_at(tree, level, number), level, flat))
      return visit(flat, level, number, is_small);
    level > 2 && open.room() >= BRANCHES ? open_children(level, number)
                                         : visit_near_to_far(matrix, level, number);
  }

  void visit(const ParallelView& flat, unsigned level, unsigned number, bool is_small) {
    level == 1 || (is_small && level <= SWEPT_LEVELS) ? sweep(flat, level, number)
                                                      : visit_near_to_far(flat, level, number);
  }

  // Large boxes overlap, so finishing one before the next would draw much that is later hidden.
  // Their children wait with all the others, and the nearest of all comes first.
  __attribute__((noinline)) void open_children(unsigned level, unsigned number) {
    if (level > SWEPT_LEVELS && is_interrupted(into.pass)) return;
    Candidates<BRANCHES> children;
    children.find(at.source.matrix, view, &node_at(tree, level, 0), &number, 1);
    for (int i = 0; i < children.count; i++) {
      const Candidate child = children.at(i, level - 1);
      if (child.may_show(into.occlusion))
        prefetch_node(child.level, child.number), open.push(child);
    }
  }

  template <class View>
  __attribute__((noinline)) void visit_near_to_far(const View& through, unsigned level,
                                                   unsigned number) {
    if (level > SWEPT_LEVELS && is_interrupted(into.pass)) return;
    Candidates<BRANCHES> children;
    children.find(through, view, &node_at(tree, level, 0), &number, 1);
    // A child's turn is the number of those that are nearer. Its place in the list breaks ties.
    UInt keys[BRANCHES / LANES];
    UNROLL for (int first = 0; first < BRANCHES; first += LANES) {
      const Int place = first + lane_numbers();
      keys[first / LANES] =
          load<UInt>(children.nearest + first) | (UInt)(place | (place >= children.count));
    }
    int turns[BRANCHES];
    for (int i = 0; i < children.count; i++) {
      int nearer = 0;
      for (const UInt& some : keys)
        nearer += __builtin_popcount(lane_bits(some < (children.nearest[i] | i)));
      turns[nearer] = i;
      prefetch_node(level - 1, children.number[i]);
    }
    for (int turn = 0; turn < children.count; turn++)
      enter(through, children.at(turns[turn], level - 1));
  }

  // In no order of depth, which gives long loops with few branches.
  template <class View>
  __attribute__((noinline)) void sweep(const View& through, unsigned level, unsigned number) {
    unsigned kept[MOST_SWEPT + LANES];
    int count = 1;
    for (kept[0] = number; level && count; level--) {
      Candidates<MOST_SWEPT> children;
      children.find(through, view, &node_at(tree, level, 0), kept, count);
      count = 0;
      for (int first = 0; first < children.count; first += LANES) {
        unsigned bits = 0;
        for (int i = first; i < lesser(first + LANES, children.count); i++)
          bits |= children.at(i, level - 1).may_show(into.occlusion) << (i - first);
        store_compressed(kept + count, load<UInt>(children.number + first), bits);
        count += __builtin_popcount(bits);
      }
      for (int i = 0; level > 1 && i < count; i++) prefetch_node(level - 1, kept[i]);
    }
    add_leaves(through, kept, count);
  }

  INLINE void add_leaves(const Matrix&, const unsigned* leaves, int count) {
    for (int i = 0; i < count; i++) __builtin_prefetch(tree.order + leaves[i] * BRANCHES);
    for (int i = 0; i < count; i++) {
      UNROLL for (int first = 0; first < BRANCHES; first += LANES)
          finds.add(tree.order + leaves[i] * BRANCHES + first, (1 << LANES) - 1);
    }
  }

  INLINE void add_leaves(const ParallelView& flat, const unsigned* leaves, int count) {
    if (!coarse || !count) return add_leaves(at.source.matrix, leaves, count);
    const Node& any = node_at(tree, 1, leaves[0] / BRANCHES);
    const float (&size)[3] = flat.size[0];
    if (255 * (size[0] * any.step[0] + size[1] * any.step[1] + size[2] * any.step[2]) >
        SIFTED_PIXELS)
      return add_leaves(at.source.matrix, leaves, count);
    constexpr int VECTORS = BRANCHES / LANES;
    unsigned passed[MOST_SWEPT * VECTORS];
    const LeafSieve sieve(at.source.matrix, view, flat);
    for (int i = 0; i < count; i++) {
      __builtin_prefetch(tree.order + leaves[i] * BRANCHES);
      const Node& node = node_at(tree, 1, leaves[i] / BRANCHES);
      UNROLL for (int k = 0; k < VECTORS; k++) passed[i * VECTORS + k] =
          lane_bits(sieve.may_cover(node, coarse[leaves[i]], k * LANES));
    }
    for (int i = 0; i < count * VECTORS; i++)
      finds.add(tree.order + leaves[i / VECTORS] * BRANCHES + i % VECTORS * LANES, passed[i]);
  }

  INLINE void prefetch_node(unsigned level, unsigned number) const {
    const char* node = (const char*)&node_at(tree, level, number);
    __builtin_prefetch(node), __builtin_prefetch(node + sizeof(Node) - 1);
  }

  TileDrawing& into;
  const Tree tree;
  State state;  // whose scissor box is within the tile
  Located at;
  Viewport view;
  Finds finds;
  Heap<Candidate, 1024> open;
  const CoarseLeaf* const coarse;  // or null
};
