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

// These two are as a C library gathers them.
struct MaterialChange {
  unsigned at, colors, face, name;
  float value[4];
};

struct Block {
  unsigned mode, end;
};
