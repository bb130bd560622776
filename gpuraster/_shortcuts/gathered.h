// Puts the vertices that a C library has gathered into a stage, as the driver's _gathered.py does.
#pragma once

#include "stage.h"

class Gathered {
 public:
  explicit Gathered(const Call& call)
      : call(call), blocks((const Block*)call[5].bytes()), count(call[5].size() / sizeof(Block)) {}

  bool has_blocks() const { return count; }

  unsigned greatest_mode() const {
    unsigned greatest = 0;
    for (Size k = 0; k < count; k++)
      greatest = blocks[k].mode > greatest ? blocks[k].mode : greatest;
    return greatest;
  }

  // Vertices after the last block belong to none, unless one is open.
  void log_into(const Stage& stage, bool is_in_block) const {
    const unsigned kept = count ? blocks[count - 1].end : call[0].size() * is_in_block;
    const unsigned start = stage.at(), shift = start - call[6].whole();
    const unsigned colors = stage.colors().size() - call[7].whole();
    auto move_log = [&](auto* type, const Ref& from, const Ref& to, auto adjust) {
      const Size length = from.size() / sizeof *type;
      const auto* given = (decltype(type))from.bytes();
      auto* moved = length ? (decltype(type))to.grow(from.size()) : nullptr;
      for (Size k = 0; moved && k < length; k++) {
        const unsigned at = given[k].at + shift;
        moved[k] = given[k], moved[k].at = at < start + kept ? at : start + kept;
        adjust(moved[k]);
      }
    };
    move_log((ColorChange*)0, call[1], stage.colors(), [](auto&) {});
    move_log((NormalChange*)0, call[2], stage.normals(),
             [&](auto& each) { each.colors += colors; });
    move_log((TexcoordChange*)0, call[3], stage.texcoords(), [](auto&) {});
    const unsigned* swaps = (const unsigned*)call[4].bytes();
    for (Size k = 0; k < call[4].size() / 4; k++)
      if (swaps[k] + shift <= start + kept) stage.GET(swaps).append(Whole(swaps[k] + shift));
    stage.positions().extend(call[0].bytes(), kept);
  }

  // `record(mode, end)` gives a block's record.
  template <class Record>
  void join_in(const Stage& stage, const Ref& matrix, Record record) const {
    const unsigned start = stage.at();
    const Ref modelviews = stage.GET(modelviews);
    log_into(stage, false);
    for (Size k = 0; k < count; k++) modelviews.append(matrix);
    auto* records = PyErr_Occurred()
                        ? nullptr
                        : (BlockRecord*)stage.GET(blocks).grow(count * sizeof(BlockRecord));
    for (Size k = 0; records && k < count; k++)
      records[k] = record(blocks[k].mode, start + blocks[k].end);
  }

 private:
  const Call& call;
  const Block* blocks;
  Size count;
};
