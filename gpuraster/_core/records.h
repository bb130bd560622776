// The memory of the core. _records.py reads this file too.
#pragma once

// A native returns its result, which is never negative, or one of these.
constexpr int DONE = 0;
constexpr int DECLINED = -1;  // the arguments are not in a form that it reads, or the case is rare
constexpr int UNKNOWN_ENUM = -2;
constexpr int UNKNOWN_NAME = -3;
constexpr int BAD_NUMBER = -4;  // Core::fault says which
constexpr int TOO_FEW = -5;     // Core::fault is how many numbers or bytes it needs
constexpr int NO_SUCH_UNIT = -6;
constexpr int OTHER_TARGET = -7;

// An open-addressed hash table. A value of 0 means that the key is absent.
struct Slot {
  unsigned long long key;
  unsigned long long value;
};

struct Index {
  Slot* slots;
  unsigned long long mask;  // one less than the slots
  unsigned long long used;  // slots that have had a key
};

constexpr int REAL = 0, WHOLE = 1, ROUNDED = 2, TRUTH = 3;

// What a routine may put into one number of the state. The steps are in the order of the fields.
struct Check {
  int conversion;
  int is_signed;   // whether the mask's highest bit counts as negative
  long long mask;  // of the bits that are kept, or 0 for all
  double least;    // a number outside these is refused, unless it is one of the choices
  double most;
  const double* choices;
  long long choice_count;
  double floor;  // then it is held between these
  double ceiling;
};

// The state falls into groups, by what a change makes out of date. Each group has a digest, which
// stands for all its values where something that follows from them is looked up.
constexpr int UNHEEDED = 0;  // read where it is needed, and in nothing that is kept
constexpr int GENERAL = 1, LIGHTS = 2, UNITS = 3, PROGRAM = 4;
constexpr int SCISSOR = 5, DYNAMIC = 6;  // a shaded draw takes these as data
constexpr int GROUP_COUNT = 7;

struct Cell {
  int check;
  int group;
};

// What all contexts have in common. A place is the number of a cell. The core reads the rows that
// are named here, and no others.
struct Schema {
  const Cell* cells;
  const Check* checks;
  int active_texture;
  int current_program;
  int lighting;
  int matrix_mode;
  int scissor_test;
};

// How a setter fills the state, for one choice of its leading arguments. The places follow it, unit
// by unit. Where there are more places than numbers, the numbers repeat.
struct Rule {
  int length;  // of the numbers that it takes
  int is_color;
  int unit_count;  // or 0, if the active texture unit does not matter
  int place_count;
};

struct Setter {
  const Index* rules;  // by the leading arguments
  int selectors;       // how many arguments those are
  int arity;           // or 0, if the numbers may also come as an array
  int element;         // the type that an address points to, by its code in Python's `struct`
  int constant;        // for a rule that takes no numbers
};

// The objects that several contexts can have in common, by their names.
struct Objects {
  Index textures;  // gives the target
};

constexpr int NO_STATE = -1, SHADED = -2, NO_BLOCK = -1;

struct Core {
  const Schema* schema;
  double* values;
  Objects* objects;
  unsigned long long digests[GROUP_COUNT];
  long long state_id;  // of the open batch, for the fixed functions; or NO_STATE, or SHADED
  int block;           // how the vertices since glBegin are joined, or NO_BLOCK
  int is_core;         // whether the context has only the core profile
  long long fault;
  long long fault_place;
};

constexpr int GIVES_NOTHING = 0, GIVES_NUMBER = 1, GIVES_TRUTH = 2;

// A native, as one routine uses it.
struct Entry {
  const void* native;
  const void* data;
  long long options[4];
  int result;
};

// The context that calls go to.
struct CurrentCore {
  unsigned long long identity;
  Core* core;  // null while calls must go to Python, as into a display list
};
