// The memory of the core. _records.py reads this file too.
#pragma once

#include "batch_records.h"
#include "outcomes.h"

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
constexpr int GENERAL = 1, LIGHTS = 2, UNITS = 3;
constexpr int UNKEYED = 4;               // the program and the projection
constexpr int SCISSOR = 5, DYNAMIC = 6;  // a shaded draw takes these as data
constexpr int COORDINATES = 7;           // the planes that generate them, and their matrices
constexpr int MATERIALS = 8, RASTER = 9, CLEARS = 10, STORAGE = 11;
constexpr int GROUP_COUNT = 12;

struct Cell {
  int check;
  int group;
};

// What all contexts of a front end have in common. A place is the number of a cell. The core reads
// the rows that are named here, and those after them that a comment names. Place 0 always holds 0,
// and stands for any row that a front end lacks.
struct Schema {
  const Cell* cells;
  const Check* checks;
  int active_texture;
  int blend_color;
  int client_active_texture;
  int color_material;  // its face, and its parameter
  int current_program;
  int current_raster_position;  // as in raster.h
  int cursor;                   // the viewport and the depth range that text is drawn in
  int depth_clamp;
  int depth_range;
  int feeding_back;
  int fog_coord_src;
  int generators;  // of unit 0: for each coordinate, its mode and its two planes
  int generator_step;
  int greatest_index;
  int indexed;
  int light0;     // the switches of all the lights
  int lights;     // as in shading.h
  int material;   // the number of the one that is bound, and whether there is any
  int materials;  // as in shading.h
  int matrix_mode;
  int matrices;  // the current ones, in the order of the stacks
  int primitive_restart;
  int projective;
  int scissor_box;
  int scissor_test;
  int stencil_ref;
  int stencil_back_ref;
  int texture_cube_map_seamless;
  int viewport;         // in IRIS GL, and the screenmask
  int sampler_binding;  // of unit 0
  int unit_step;        // from one unit's bindings to the next one's
  int lod_biases[8];
};

// Of a setter's array. The last two go through the model-view matrix.
constexpr int PLAIN_NUMBERS = 0, A_COLOR = 1, A_POSITION = 2, A_DIRECTION = 3;

// How a setter fills the state, for one choice of its leading arguments. The places follow it, unit
// by unit. Where there are more places than numbers, the numbers repeat.
struct Rule {
  int length;  // of the numbers that it takes
  int form;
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

constexpr int BUFFER_TARGETS = 9, ARRAY_BUFFER = 0, ELEMENT_BUFFER = 1, UNPACK_BUFFER = 3;
constexpr int UNIFORM_PLACES = 36, FEEDBACK_PLACES = 4, UNIFORM_ALIGNMENT = 16;

struct BufferRecord {
  unsigned char* host;            // null while its bytes are only on the device
  const unsigned char* resident;  // its bytes on the device, or null if those are out of date
  long long size;
  long long capacity;  // of `host`
  long long version;
  long long copied;     // bytes that draws have copied out since it last changed
  long long mapped[3];  // the offset, the length and the flags; or zeros
  // The last queue whose draws read it where it lies, in which batch, and from where to where.
  const void* reader;
  long long batch;
  long long read_span[2];
  const Index* derived;  // the orders of its indices and the parts of its vertices, or null
  long long users;       // the bindings and arrays that point to it
  unsigned name;
  int usage;
  int access;
  int is_shared;    // whether Python keeps something that follows from its bytes
  int has_changed;  // since something was first made from it
  int is_deleted;
};

struct BufferRange {
  BufferRecord* buffer;
  long long offset;
  long long size;  // 0 for all that it has
};

// Where an attribute's array is.
struct ArraySource {
  BufferRecord* buffer;
  long long offset;  // or without a buffer, an address
  long long extent;  // how many bytes are there; negative if it is no address
  int size;
  int type;
  int stride;
  int conversion;
  unsigned divisor;
};

// The locations after the generic attributes are those of the fixed functions.
constexpr int GENERIC_ATTRIBUTES = 16, LOCATIONS = 32, IMAGE_UNITS = 48;
constexpr int AT_POSITION = 16, AT_NORMAL = 17, AT_COLOR = 18, AT_SECONDARY_COLOR = 19, AT_FOG = 20,
              AT_TEXCOORDS = 21, AT_INDEX = 29, AT_EDGE_FLAG = 30;

struct VertexArray {
  ArraySource sources[LOCATIONS];
  BufferRecord* elements;
  void* held;        // where Python's door keeps the program's arrays
  unsigned enabled;  // a bit for each
  unsigned name;
};

constexpr int OF_FLOATS = 0, OF_INTS = 1, OF_UINTS = 2, OF_BOOLS = 3, OF_SAMPLERS = 4;

struct UniformLocation {
  int start;      // in words
  int remaining;  // elements from it on; 0 if it is no array's
  int base;
  int rows;
  int columns;
};

struct SamplerUse {
  int word;     // that names its unit
  int binding;  // the place of unit 0's binding for its target
  int kind;     // a number for each type of sampler
};

struct BlockUse {
  int binding;
  int size;  // in bytes
};

// A built-in uniform that is a matrix, or its upper left part. A side of 1 is gl_NormalScale.
struct MatrixUse {
  int word;
  int stack;  // or STACKS, for the model-view matrix times the projection
  int is_inverse;
  int is_transposed;
  int side;
};

// A linked program, and the values of its uniforms.
struct ExecutableRecord {
  unsigned* words;
  const UniformLocation* locations;
  const SamplerUse* samplers;
  const BlockUse* blocks;
  const MatrixUse* matrices;
  long long serial;
  long long builtins_key;  // of the state that its other built-in uniforms are from; -1 for none
  int word_count;
  int location_count;
  int sampler_count;
  int block_count;
  int matrix_count;
  int is_unusual;  // whether all its draws need Python
};

struct ProgramRecord {
  ExecutableRecord* executable;
  long long users;
  int is_linked;
  int is_deleted;
};

// The objects that several contexts can have in common, by their names.
struct Objects {
  Index textures;  // gives the target
  Index buffers;
  Index programs;
};

// A texture as one kind of sampler reads it.
struct TextureRecord {
  ShaderTexture texture;
  long long texels;  // the serial number of the array that it points into, or 0
  long long batch;   // that last took it
  long long traits;  // all of it that a plan depends on
};

// Which vertices a draw takes, and how it joins them. The fields are as in Shading.
struct Order {
  const unsigned* rows;
  const unsigned* numbers;
  long long span[2];  // of the vertices
  long long first_vertex;
  long long vertex_count;
  long long first_primitive;
  long long primitive_count;
  unsigned row_width;
  unsigned row_base;
};

// All of a shaded draw that follows from the program, the mode and the general state.
struct Plan {
  State state;                // without the scissor box
  Merging merging;            // without the values of the group DYNAMIC
  const void* back;           // the plan that draws the back faces, or null
  long long shaders;          // a serial number
  const int* locations;       // of the attributes that it reads
  const int* samplers;        // likewise, their numbers among the program's
  const unsigned* head;       // the first words of the table, which come from the state
  const unsigned* constants;  // its last words
  long long joining;          // equal for plans that join vertices alike
  long long restart;          // the index that starts a new strip, or -1
  int attribute_count;
  int sampler_count;
  int head_words;
  int constant_words;
  int record_words[2];
  int max_vertices;  // of the geometry shader, or -1
  int plain_width;   // if a primitive is just the next so many vertices; or else 0
  int kind;
  int fronts;  // stands for the buffers of a window that it draws into
  int writes_color;
  int first_provokes;
  int is_usual;  // whether a draw needs nothing from Python
};

struct QueuedDraw {
  Shading shading;  // without what is known only when the batch runs
  const Plan* plan;
  int scissor[4];
};

constexpr int QUEUE_DRAWS = 4096, QUEUE_TEXELS = 8192, MOST_SAMPLERS = 256;

// The shaded draws of a batch. All that they copy lies in the arena, which the device has a twin
// of. It only grows, so another thread may draw what is there while a program adds to it.
struct Queue {
  QueuedDraw* draws;
  long long count;
  unsigned char* arena;
  const unsigned char* twin;
  long long used;
  long long capacity;
  long long* texels;  // those of TextureRecord, that the draws sample
  long long texel_count;
  long long batch;   // no two batches have one number
  long long weight;  // about how many bytes the draws' vertices and primitives will take
  long long budget;
  int fronts;
};

// These three are for laying out some of a queue's draws.
struct RunProgram {
  long long shaders;
  long long vertices;
  const Routines* routines;
  long long kernel;  // equal for programs that one kernel serves
};

// Where the draws of one kernel start.
struct RunGroup {
  long long program;
  long long bunches[2];
  long long packet;
};

struct RunLayout {
  long long span[2];  // of the draws
  RunProgram* programs;
  RunGroup* groups;  // and one more, for the end
  long long program_count;
  long long group_count;
  long long record_bytes;
  const Targets* targets;  // with the planes of colour, and then without them
  unsigned* records;
  unsigned char* tables;  // for the Shadings, the Draws and the States
  const unsigned char* twin;
};

// The stacks of the sets of texture coordinates come first.
constexpr int MODELVIEW_STACK = 8, PROJECTION_STACK = 9, COLOR_STACK = 10, STACKS = 11;
constexpr int STACK_DEPTH = 32;  // counting the current matrix
constexpr int READ_MATRICES = 256;

struct MatrixMemory {
  double saved[5632];  // 16 numbers for each place of each stack
  double read[4096];   // and for each that glGetFloatv has lately rounded
  unsigned long long read_digests[READ_MATRICES];
};

struct Core {
  int block;       // how the vertices of the open block are joined, or NO_BLOCK
  int is_core;     // whether the context has only the core profile
  int is_capture;  // whether it is compiling a display list, and has only vertices and matrices
  int is_picking;  // whether the matrix of COLOR_STACK acts after the projection, as in IRIS GL
  const Schema* schema;
  double* values;
  unsigned long long digests[GROUP_COUNT];

  Batch* batch;
  long long changes;  // to its values, and to anything else that its states follow from
  Index states;
  Index bitmaps;
  Lists* lists;
  long long mode;  // all of the context that compiled vertices depend on
  Pen pen;

  MatrixMemory* matrices;
  int pushed[STACKS];
  long long read_count;

  Objects* objects;
  BufferRecord* bound[BUFFER_TARGETS];  // the vertex array has that of the elements
  BufferRange uniform_ranges[UNIFORM_PLACES];
  BufferRange feedback_ranges[FEEDBACK_PLACES];
  Index vertex_arrays;
  VertexArray* arrays;
  unsigned generics[128];  // four words for each location
  ProgramRecord* program;

  Queue* queue;
  Index textures;
  Index plans;
  Index orders;  // of vertices that come in order

  long long fault;
  long long fault_place;
  long long wanted_key;
  BufferRecord* wanted_buffer;
};

// A draw that Python has worked out.
struct GivenDraw {
  const ExecutableRecord* executable;
  const Plan* plan;
  const Order* order;
  ArraySource sources[LOCATIONS];
  unsigned enabled;
  long long base_vertex;
  long long first_instance;
  long long instance_count;
};
