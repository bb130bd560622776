// Shaders' instructions, and the draws that run them. _layout.py reads this file too.
#pragma once

#include "effects.h"
#include "planes.h"

// operations.h says what these compute.
constexpr int DO_FADD = 0, DO_FSUB = 1, DO_FMUL = 2, DO_FDIV = 3, DO_FMAD = 4, DO_SQRT = 5,
              DO_FMIN = 6, DO_FMAX = 7, DO_FLOOR = 8, DO_ROUND = 9, DO_EXP2 = 10, DO_LOG2 = 11,
              DO_SIN = 12, DO_COS = 13, DO_FLT = 14, DO_FLE = 15, DO_FEQ = 16, DO_FTOI = 17,
              DO_FTOU = 18, DO_ITOF = 19, DO_UTOF = 20, DO_IADD = 21, DO_ISUB = 22, DO_IMUL = 23,
              DO_IDIV = 24, DO_UDIV = 25, DO_IMIN = 26, DO_IMAX = 27, DO_UMIN = 28, DO_UMAX = 29,
              DO_ILT = 30, DO_ULT = 31, DO_IEQ = 32, DO_SHL = 33, DO_SAR = 34, DO_SHR = 35,
              DO_AND = 36, DO_OR = 37, DO_XOR = 38, DO_SELECT = 39, DO_MOVE = 40;
constexpr int DO_LOAD = 41;    // the table's word at `detail` plus the operand
constexpr int DO_SKIP = 42;    // to instruction `detail`, if the operand holds in no lane
constexpr int DO_REPEAT = 43;  // likewise, if it holds in any
constexpr int DO_PUT = 44;     // the second operand into word `detail` of the first's vertex
// Takes the first registers, and leaves its results there. From the lowest bits up, `detail` has
// the texture (8), one of the lookups below (4), an offset for each axis (4), and some flags.
constexpr int DO_SAMPLE = 45;
// Each invocation has private memory, for long arrays and for what does not fit the registers.
constexpr int DO_FETCH = 46;  // its word at `detail` plus the operand
constexpr int DO_STORE = 47;  // the second operand into its word at `detail` plus the first
constexpr int DO_ZERO = 48;   // its first `detail` words
constexpr int LOOKUP_GRADIENTS = 0, LOOKUP_LEVEL = 1, LOOKUP_TEXEL = 2, LOOKUP_SIZE = 3;
// Whether it is known to be a usual one, as first_level.h has it. Then whether it is smooth,
// whether its alpha is 1, and for each axis whether it stops at the sides.
constexpr unsigned LOOKUP_IS_USUAL = 0x1000000, LOOKUP_IS_SMOOTH = 0x2000000,
                   LOOKUP_IS_OPAQUE = 0x4000000, LOOKUP_CLAMPS_S = 0x8000000,
                   LOOKUP_CLAMPS_T = 0x10000000;
// The registers before the inputs: three coordinates, a reference, a level, and two gradients.
constexpr int FIRST_INPUT = 11, MAX_REGISTERS = 1024;

// An operand is twice the number of a word in the table, or of a register plus one.
struct Instruction {
  unsigned operation;
  unsigned result;
  unsigned operands[3];
  unsigned detail;
};

constexpr int INPUT_SMOOTH = 0, INPUT_LINEAR = 1,
              INPUT_FLAT = 2;  // a word of the vertices' records
constexpr int INPUT_PLACE = 3, INPUT_POINT = 4, INPUT_FACING = 5, INPUT_STEP = 6,
              INPUT_PRIMITIVE = 7, INPUT_ATTRIBUTE = 8, INPUT_VERTEX = 9, INPUT_INSTANCE = 10;
constexpr int INPUT_SHARE = 11;  // of its pixel, that a fragment of a smooth primitive covers

constexpr int AT_CENTROID = 4;

// What a register starts with.
struct Input {
  int kind;
  int number;  // of the word, the component or the attribute
  // The word for back faces, whether a point's t runs downwards, an attribute's component, or a
  // geometry shader's vertex.
  int other;
  // 1 or 2 for the pixel beside it or above it in its square, and AT_CENTROID for a point that the
  // primitive covers.
  int location;
  int clamps;
};

// A fragment's outputs. Four for each plane of colour follow.
constexpr int OUTPUT_DISCARDED = 0, OUTPUT_DEPTH = 1, OUTPUT_SECOND = 2, OUTPUT_COLORS = 6;
// A vertex's record starts with its position and these. Only a geometry shader's has the last two.
constexpr int RECORD_SIZE = 4, RECORD_LAYER = 5, RECORD_IN_STRIP = 6;
constexpr int VERTEX_STAGE = 0, GEOMETRY_STAGE = 1, FRAGMENT_STAGE = 2, PRELUDE = 3;
// Invocations of the first two stages are handed out in so many.
constexpr int BUNCH = 64;

struct Routine {
  const Instruction* instructions;
  const Input* inputs;
  const unsigned* outputs;  // registers
  const void* compiled;     // on the CPU, a function that does the same; or null
  int length;
  int input_count;
  int output_count;
};

// A loop asks whether it may go on, each time that it has run so many instructions.
constexpr int POLL_INSTRUCTIONS = 1 << 14;

// Ends the loops of a GPU's launch once it has polled too often. The host cancels a launch by
// setting the limit to 0.
struct Watchdog {
  unsigned polls;  // in this launch, by all threads
  unsigned limit;
  unsigned has_expired;
};

struct Routines {
  Routine stages[4];
  Watchdog* watchdog;        // on CUDA, for a program that has loops
  unsigned record_words[2];  // of the vertex shader, and of the last stage before the fragments
  unsigned max_vertices;
  int has_geometry;
  int discards;
  int sets_depth;
};

constexpr int SCALAR_UNSIGNED = 0, SCALAR_SIGNED = 1, SCALAR_FLOAT = 2;
constexpr int AS_FLOAT = 0, AS_SHARE = 1, AS_INTEGER = 2;

struct Attribute {
  const unsigned char* rows;  // null for none: all of it is `usual`
  unsigned step;              // in bytes
  unsigned row_count;
  unsigned divisor;  // instances for each row; 0 for a row for each vertex
  int size;          // components
  int scalar;
  int bits;  // of a component; 10 for 10, 10, 10 and 2 in one word
  int conversion;
  int is_bgra;
  unsigned usual[4];
};

struct ShaderTexture {
  Sampler sampler;
  PixelFormat format;
  int swizzle[4];  // a channel, CHANNEL_ZERO or CHANNEL_ONE
  unsigned border[4];
  int is_array;
  int is_rectangle;
  int samples;
};

struct Targets {
  PixelPlane colors[MAX_TARGETS];
  PixelPlane depth;
  PixelPlane stencil;
  int color_count;
  int layers;
  int samples;
};

constexpr int EQUATION_ADD = 0, EQUATION_SUBTRACT = 1, EQUATION_REVERSE = 2, EQUATION_MIN = 3,
              EQUATION_MAX = 4;

// How fragments meet the planes. The z-test is the State's.
struct Merging {
  unsigned masks[32];  // four for each plane
  Stencil stencils[2];
  int front_is_clockwise;
  unsigned blending;  // a bit for each plane
  int factors[4];     // source and destination, for colours and then for alpha
  int equations[2];
  float constant[4];
  int logic;  // a truth table, as in State::operation
  int converts_srgb;
  unsigned sample_mask;
  int alpha_to_coverage;
  int alpha_to_one;
  int tests_late;  // whether the shader has a say in which fragments pass
  int is_opaque;   // whether a pixel ends up as its nearest fragment alone made it
};

// What a Draw has in place of arrays and matrices. Its primitives count through all instances.
struct Shading {
  const Routines* routines;
  const unsigned* rows;     // of each primitive's vertices, or null if it takes the next ones
  const unsigned* numbers;  // of the vertices that are shaded, or null if they are consecutive
  const Targets* targets;
  const Merging* merging;
  const ShaderTexture* textures;
  const Attribute* attributes;
  unsigned* table;
  unsigned* records[2];  // as in Routines::record_words
  unsigned first_bunch[2];
  unsigned first_vertex;
  unsigned vertex_count;
  unsigned first_instance;
  unsigned instance_count;
  unsigned first_primitive;
  unsigned primitive_count;  // in an instance
  unsigned row_width;
  unsigned row_base;  // what the rows call the first of the vertices
};

// The work before the fragments, for a run of draws.
struct Shade {
  const Shading* shadings;
  void* workspaces;        // the CPU's, one for each worker; or on CUDA, the private memory
  unsigned private_words;  // for each invocation
  unsigned count;
  unsigned bunches[2];  // the first and the end
  int stage;
  int interruptible;
  int has_loops;
};

// The CPU clears a tile just before it shades there, while the tile is in the core's cache.
constexpr int WIPED_COLOR = 0, WIPED_DEPTH = 1, WIPED_STENCIL = 2, WIPED_PLANES = 3;

struct Wipes {
  const Targets* targets;
  unsigned words[WIPED_PLANES];
  unsigned masks[WIPED_PLANES];  // 0 for a plane that is not cleared
  Stain* stains[WIPED_PLANES];   // for each tile, or null
};

struct ShadeTiles {
  Pass work;
  Wipes wipes;
};

// Transform feedback copies some words of each primitive's records into buffers. A geometry shader
// leaves gaps among its primitives, so those are first counted, in chunks.
constexpr int CAPTURE_BUFFERS = 4, CAPTURE_CHUNK = 256;

struct Capture {
  const Shading* shading;
  unsigned* chunks;        // how many primitives each has, or then come before it; null if no gaps
  const unsigned* places;  // in a record, of the words for one buffer after another
  unsigned* buffers[CAPTURE_BUFFERS];
  unsigned widths[CAPTURE_BUFFERS];  // words for each vertex
  unsigned count;                    // of the primitives, with the gaps
  unsigned room;                     // for so many
  int kind;
  int first_provokes;
};
