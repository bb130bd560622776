// The sizes by which CUDA divides its work. _layout.py reads them too.
#pragma once

constexpr int WARP = 32, BLOCK = 256;
constexpr int WARPS = 8;  // in a block

// The ordered path. A block draws a tile: a warp for each row, a thread for each pixel.
constexpr int BLOCK_TILE_WIDTH = 32, BLOCK_TILE_HEIGHT = 8;
constexpr int CHUNK = 1024;  // packets that a block looks through in one step
// A tile that holds much of a pass is shared among blocks, in parts of 4x1 pixels.
constexpr int MAX_CROWDED = 16, TILE_PARTS = 64, LOAD_COUNTERS = 1024;
// Beside the columns and rows of tiles: 8 columns and 8 rows of parts, and the clipped primitives.
constexpr int EXTRA_LINES = 17;
constexpr int ORDERED_HEADER = 1056;  // words

// The opaque path.
constexpr int QUEUE_HEADER = 4;  // words
constexpr int QUEUE_WORDS = 6;   // for each unit of capacity: a packet and a region
constexpr int STRIP_ROWS = 8;    // a warp resolves a strip of 32 by this many pixels
