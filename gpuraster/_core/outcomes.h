// What the doors know of the core. _records.py reads this file too.
#pragma once

struct Core;

// A native returns its result, which is never negative, or one of these.
constexpr int DONE = 0;
constexpr int DECLINED = -1;  // the arguments are not in a form that it reads, or the case is rare
// These are errors. Core::fault_place says which operand is at fault, or for a setter which cell.
constexpr int UNKNOWN_ENUM = -2;
constexpr int BAD_NUMBER = -3;    // Core::fault says which of a setter's
constexpr int OUT_OF_RANGE = -4;  // Core::fault is the most that it may be
constexpr int TOO_FEW = -5;       // Core::fault is how many numbers or bytes it needs
constexpr int NO_SUCH_UNIT = -6, OTHER_TARGET = -7, NO_BUFFER = -8, IS_MAPPED = -9,
              NOT_MAPPED = -10, UNKNOWN_BITS = -11, ODD_BITS = -12, EMPTY_RANGE = -13,
              NOT_FLUSHABLE = -14, MISALIGNED = -15, FEEDING_BACK = -16, NO_VERTEX_ARRAY = -17,
              NOT_IN_BUFFER = -18, BAD_SIZE = -19, BAD_BGRA = -20, BAD_PACKING = -21,
              NOT_LINKED = -22, NO_PROGRAM = -23, NO_UNIFORM = -24, OTHER_TYPE = -25,
              NOT_AN_ARRAY = -26, BAD_SAMPLER = -27, FLAT_VOLUME = -28, BEHIND_THE_EYE = -29,
              STACK_IS_FULL = -30, STACK_IS_EMPTY = -31;
// These are misses. Python makes what is lacking, and calls again.
constexpr int UNKNOWN_NAME = -40;
constexpr int LAST_USE = -41;      // of a program that was deleted
constexpr int NOT_WRITABLE = -42;  // the bytes of Core::wanted_buffer are shared, or too few
constexpr int NOT_ON_HOST = -43, NOT_ON_DEVICE = -44;  // likewise
constexpr int NO_TEXTURE = -45;  // for the sampler Core::fault, under Core::wanted_key
constexpr int NO_PLAN = -46;     // under that key
constexpr int NO_ORDER = -47;    // for Core::fault vertices, or for Core::wanted_buffer's indices
constexpr int QUEUE_IS_FULL = -48;  // Core::fault is how many bytes of the arena the draw needs
constexpr int NO_BUILTINS = -49;    // of the program, for the state that Core::wanted_key names
constexpr int NOT_RESIDENT = -50;   // a draw from buffers; Core::fault stands for their versions
constexpr int NO_BITMAP = -51;      // or with a Core::fault of 1, its length
constexpr int NO_TAPE = -52;        // for a display list
constexpr int SUSPENDED = -53;      // a tape has come to a call that was not carried out
// Any native that draws may have these, which a canvas serves.
constexpr int NO_ROOM = -60;  // for Core::fault rows in the region Core::fault_place
constexpr int BATCH_IS_FULL = -61;
constexpr int NO_STATE = -62;  // for the purpose Core::fault, after Core::fault_place look-ups

constexpr int NO_BLOCK = -1;
// With KEEPS_ARRAY the result is a location, and Python's door keeps the last argument there.
constexpr int GIVES_NOTHING = 0, GIVES_NUMBER = 1, GIVES_TRUTH = 2, KEEPS_ARRAY = 3;

// The flags of an entry.
constexpr int IN_BLOCKS = 0x1;      // it may come between the start and the end of a block
constexpr int IS_LOCAL = 0x2;       // it touches only its own context's vertices and matrices
constexpr int IS_IMMEDIATE = 0x4;   // it is carried out even while a list is open
constexpr int IS_TAPED = 0x8;       // an open list takes it. With neither, Python decides
constexpr int IN_RUNS = 0x10;       // it only draws, so a list keeps it with its neighbours
constexpr int IN_FLOODS = 0x20;     // likewise, if it is one of many
constexpr int HAS_RULES = 0x40;     // its data are a Setter
constexpr int IS_STRICT = 0x80;     // Python checks any number that is not of 32 bits
constexpr int TAKES_WHOLE = 0x100;  // and any fraction
constexpr int TAKES_LETTER = 0x200;

// A native, as one routine uses it. All entries lie in one array.
struct Entry {
  const void* native;
  const void* data;
  long long options[4];
  int result;
  int flags;
};

// The context that calls go to.
struct CurrentCore {
  Core* core;         // or null. It starts with its open block, as an int
  const void* enter;  // the function of gate.h
};
