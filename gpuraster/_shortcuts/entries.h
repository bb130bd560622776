// The entries of the vertex logs, as _vertex_logs.py packs them. The C libraries use them too.
#pragma once

struct Position {
  float value[4];
};

// `at` is how many bytes of positions came before a change.
struct ColorChange {
  unsigned at, packed;
  float levels[4];
};

struct NormalChange {
  unsigned at, colors;
  float value[3];
};

struct TexcoordChange {
  unsigned at;
  float value[4];
};

// As a C library gathers it.
struct Block {
  unsigned mode, end;
};
