// The sizes by which CUDA divides its work. _layout.py reads them too.
#pragma once

constexpr int WARP = 32, BLOCK = 256;
constexpr int WARPS = 8;  // in a block

// The ordered path. A block draws a tile: a warp for each row, a thread for each pixel.
constexpr int BLOCK_TILE_WIDTH = 32, BLOCK_TILE_HEIGHT = 8;
constexpr int BIN_WIDTH = 128, BIN_HEIGHT = 64;  // pixels: 4 by 8 tiles share a list
// A tile that holds much of a pass is shared among blocks, in parts of 4x1 pixels.
constexpr int MAX_CROWDED = 16, TILE_PARTS = 64, LOAD_COUNTERS = 1024;
constexpr int PAGE_ENTRIES = 128;
constexpr int ORDERED_HEADER = 1056, PAGE_WORDS = 248, LIST_WORDS = 2, BOX_WORDS = 2;

// The opaque path.
constexpr int COPIES_AT_ONCE = 8;  // that share one fetch of their vertices
constexpr int QUEUE_HEADER = 4, QUEUE_WORDS = 4;
constexpr int MAX_QUEUE = 0xFFFFFF;  // entries
constexpr int STRIP_ROWS = 8;        // a warp resolves a strip of 32 by this many pixels

// Trees. A task is a node of one copy's tree, which one warp walks.
constexpr int WARP_TREE_BLOCK = 512;  // primitives that a block sorts finely
constexpr int GRID_WORDS = 12;
constexpr int ROUNDS = 6, TASK_WORDS = 10, PLAN_WORDS = 16416;
constexpr int PYRAMID_SIDE = 64, PYRAMID_WORDS = 273;  // pixels, and words for such a square
