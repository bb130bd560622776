// The sizes by which the CPU divides its work. _layout.py reads them too.
#pragma once

// A tile's colour and depth, or its keys, take 128 KiB: they stay in a core's second-level cache.
constexpr int TILE_WIDTH = 256;
constexpr int TILE_HEIGHT = 64;
constexpr int GROUP = 32;  // packets
