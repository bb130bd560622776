// The sizes by which the CPU divides its work. _layout.py reads them too.
#pragma once

// A tile's colour and depth, or its keys, take 128 KiB: they stay in a core's second-level cache.
constexpr int TILE_WIDTH = 256;
constexpr int TILE_HEIGHT = 64;
constexpr int GROUP = 32;  // packets
constexpr int CACHE_LINE_WORDS = 16;

// A tree's primitives are sorted finely in blocks, each of which takes 6 words of scratch memory.
constexpr int TREE_BLOCK = 32768, TREE_BLOCK_WORDS = 6;
constexpr int SIGHTING_WORDS = 5;  // for each copy that is drawn from a tree, twice over
constexpr int COARSE_LEAF_WORDS = 18;

constexpr int WORKSPACE_BYTES = 0x170000;  // for each thread that runs shaders
