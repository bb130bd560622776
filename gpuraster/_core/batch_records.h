// The memory of a batch without shaders, and of display lists. _records.py reads this file too.
#pragma once

#include "matrix.h"
#include "shared/shaders.h"

struct Entry;
struct Index;

// How a block joins its vertices. The first ten are OpenGL's modes. The last two are IRIS GL's: a
// polygon that may be concave, and a strip whose quadrilaterals are cut the other way.
constexpr int MODE_POINTS = 0, MODE_LINES = 1, MODE_LINE_LOOP = 2, MODE_LINE_STRIP = 3,
              MODE_TRIANGLES = 4, MODE_TRIANGLE_MESH = 5, MODE_FAN = 6, MODE_QUADS = 7,
              MODE_SLANTED_QUAD_STRIP = 8, MODE_CONVEX_POLYGON = 9, MODE_POLYGON = 10,
              MODE_QUAD_STRIP = 11;

// What the next vertex takes. In a capture, a number that is not known yet is INHERITED.
constexpr int UNKNOWN = 2;  // in place of true or false
struct Current {
  float color[4];  // levels from 0 to 255, not clamped; or an index
  float normal[3];
  float texcoords[4];
  int follows_normal;  // whether the colour is newer than the normal
  int follows_surface;
};

// The materials, and what a colour that is set after them does to a lit vertex.
struct Surface {
  Material sides[2];
  int has_back;        // or else the back has the front's, with its tracking
  int tracks;          // the properties that the colour stands in for
  int color_unlights;  // whether a colour that comes after the normal is used as it is
};

// What a batch must provide for a state.
constexpr int NEEDS_EFFECTS = 0x1, NEEDS_LIGHTS = 0x2, NEEDS_NORMALS = 0x4, NEEDS_TEXCOORDS = 0x8,
              NEEDS_EXTRAS = 0x10, NEEDS_STIPPLES = 0x20, NEEDS_EDGES = 0x40, NEEDS_FRONT = 0x80,
              NEEDS_STENCIL = 0x100;
// What varies too freely to be part of a state. The core fills it in when a draw takes the state.
constexpr int TAKES_SCISSOR = 0x1, TAKES_LIGHTS = 0x2, TAKES_EXTRAS = 0x4, TAKES_DEPTH = 0x8;

// A texture unit takes the planes and the matrix of a set of coordinates, and divides s and t.
struct CoordinateUse {
  int set;
  float divisors[2];
};

// A state as Python has packed it.
struct StateRecord {
  State state;
  const Effects* effects;  // on the host; null for the plain kernels
  const void* back;        // the record for back faces, or null
  const void* next;        // for a clear, the one to draw after it
  const void* samples;     // the addresses of a record for each, or null
  double viewport[4];      // left, bottom, right and top
  int sample_count;
  int needs;
  int takes;
  int coordinate_count;
  CoordinateUse coordinates[TEXTURE_UNITS];
  int stipple_period;  // in pixels; 0 if the count does not run on along a chain
  int depth_steps;     // from the nearest depth to the farthest; 0 if depths are floats
  int has_fill_color;
  float fill_color[4];
};

// What a state is looked up for. The first six are the parts of IRIS GL's filled figures, plain and
// then shaded. A clear adds its mask.
constexpr int FOR_BODY = 0, FOR_SHADED_BODY = 3, FOR_TEXT = 6, FOR_BITMAP = 7, FOR_CLEAR = 16;
constexpr int ASKS_RASTER = 8;    // whether a raster position needs no light, plane or generator
constexpr int ASKS_SWITCHES = 9;  // whether no switch of a list could make the state need shaders
// What is found in place of a record. BY_GROUP adds a group, whose digest the state depends on too.
constexpr int IN_PYTHON = 1, NOT_DRAWN = 2, IS_SO = 3, BY_GROUP = 16;

struct StateUse {
  const StateRecord* record;
  long long first;  // among the batch's States, of which it has one for each sample
};

// A batch notes those blocks that Python must look at.
struct Block {
  int mode;
  int start;  // among the vertices
  int end;
  int first_row;
  int draw;
  int is_concave;
};

// Which of a vertex's colour and normal are its own: neither; the colour, or both with the colour
// last; only the normal; or both with the normal last. This numbers its pair of materials.
constexpr int OWN_NOTHING = 0, OWN_COLOR = 1, OWN_NORMAL = 2, OWN_BOTH = 3, OWN_KINDS = 4;

// A draw of geometry that is on the device, with a matrix and the current values that are known.
struct Part {
  Draw draw;
  Matrix matrix;
  Current current;
  int owns;     // for a draw that has no material numbers
  int binding;  // the number of a state and its materials
  int chain_count;
  const Block* chains;  // for lines, whose style runs on along each; with their host's vertices
  const float* vertices;
};

struct Parts {
  const Part* first;
  long long count;
  long long packets;
  long long versions;  // of the buffers that they were made from
};

struct Binding {
  Surface surface;
  int state;  // or -1, if it is not drawn
  unsigned long long surface_digest;
  const Material* pairs;
};

// A point, with the matrices that it was given under.
struct Place {
  double point[4];
  Matrix modelview;
  Matrix projection;
};

struct Corner {
  Place place;
  Current current;
  int shade;
};

// IRIS GL's graphics position, and its character position.
struct Pen {
  Place place;
  Place cursor;
  unsigned long long trail;  // stands for the batch as the last line left it, if that ended here
  long long pixel[2];        // of the cursor
  long long advance;         // pixels to the right of that
  int is_known;
  int has_cursor;
  int shade;
};

// A batch is these arrays. Those before ARENA have room for as many rows as there are vertices, and
// those up to it go to the device.
constexpr int FLAGS = 0, POSITIONS = 1, COLORS = 2, NORMALS = 3, TEXCOORDS = 4, PAIR_NUMBERS = 5,
              EXTRAS = 6, STIPPLES = 7, ROWS = 8, PAIRS = 9, ARENA = 10, DRAWS = 11, STATES = 12,
              STATE_USES = 13, BLOCKS = 14, BINDINGS = 15, PARTS = 16, CORNERS = 17, REGIONS = 18;
constexpr int IS_OUTER = 1, IS_SWAPPED = 2;  // a vertex's flags
constexpr int MEMOS = 1024;

struct Region {
  unsigned char* first;
  long long used;  // in rows
  long long capacity;
  long long row_bytes;
};

struct Memo {
  unsigned long long key;
  long long value;
};

// While its context has not changed, the next block has the same state and matrices.
struct LastBlock {
  const void* core;  // or null
  long long changes;
  const StateRecord* record;
  int state;
};

// It only grows until it runs, so another thread may draw what is there while a program adds to it.
struct Batch {
  Region regions[REGIONS];
  Memo* memos;  // what it has lately been given
  long long serial;
  long long earlier_vertices;  // of all the batches before
  long long packets;
  long long held_bytes;  // of images and the like, which Python keeps for it
  long long most_vertices;
  long long most_draws;
  int needs;
  int is_inspected;
  int section;  // of an inspector's, which the next draws are in

  Current current;
  Current opening;  // as it was before the switches of a list's drawing
  float extras[EXTRA_FLOATS];
  int flags;  // of the next vertex
  int color_changes;
  Surface surface;
  unsigned long long surface_digest;
  unsigned long long surface_source;  // the state that OpenGL's surface was made from
  const Material* listed_pairs;       // on the device, in place of the surface's own; or null
  int pair_numbers[3];                // of the surface, for each use of a colour; or -1

  int block_start;
  int is_raw;  // whether the open block keeps its colours as they are, for a list or for shaders
  int has_extras;
  float level_range[2];
  double stipple_total;

  int may_merge;  // whether the next block may become part of the last draw
  LastBlock last;
  Matrix matrices[2];
  float to_clip[16];
  const float* placed_matrices;  // the last two, for the kernels; or null
};

// Some of a batch's draws, as the device gets them.
struct Settling {
  long long first[2];  // a draw, and how many of its primitives to pass over
  long long end[2];
  long long rows[REGIONS];
  long long packets;
  long long samples;
  const Effects* no_effects;
  unsigned char* tables;  // the Draws, and then the States
  const unsigned char* twin;
  int copies;  // whether the regions go there too, since the device cannot read them in place
  int needs;
};

// Vertices in arrays of floats. Any but the first may be null.
struct Bulk {
  const float* arrays[5];  // positions, colours, normals, coordinates, and extras with edge flags
  int widths[5];
  long long count;
};

// A call on a tape. Its numbers follow it as doubles, with those of a last array spread out.
struct Taped {
  unsigned short entry;
  unsigned short integers;  // a bit for each operand, and HAS_ARRAY
  unsigned char count;
  unsigned char width;
  unsigned short length;
};
constexpr int HAS_ARRAY = 0x8000;

struct Tape {
  const unsigned char* code;
  long long size;
  long long plays;   // that are left before Python looks at the list again
  long long height;  // how deep a list's calls go, counting itself; 0 for any other tape
  long long room;    // in bytes, if the core may record the list anew over it; or 0
  long long remakes;
};

// What some calls of a list draw, and what they leave behind, relative to where they start.
struct Drawing {
  Parts parts;
  Matrix matrix;
  Place pen;
  Current current;
  int has_pen;
  const Matrix* pushed;
  long long mode;
  const Tape* placing;  // makes its switches, binds its states, and places its parts
  const Tape* shading;  // these two may be null
  const Tape* playing;
  int pushed_count;
  int pushes;  // the most at once; -1 if it has no matrix calls
  int binding_count;
  int has_switches;
  int is_run;  // whether it only sends vertices, and shaders may draw those from a buffer
};

struct Frame {
  const Tape* tape;
  long long position;
  long long last;   // the position of the call that was made last
  long long depth;  // in lists
};

constexpr int MAX_DEPTH = 64, MOST_FRAMES = 512;  // of lists within lists, and of their tapes
constexpr int PLAYS_AFTER_AN_EDIT = 4;            // before the list is compiled
constexpr int RECORDS = 1, EXECUTES = 2;

// The display lists that a context calls, and the one that it records.
struct Lists {
  const Entry* entries;
  const Index* tapes;
  unsigned char* recorded;
  long long recorded_size;
  long long capacity;
  int recording;
  int frame_count;
  long long remade;     // 1 more than the name of the list that the core has opened by itself, or 0
  long long outcome;    // of the call that the innermost tape stopped at
  long long suspended;  // 1 more than the name of a list that a door left unfinished, or 0
  long long base;       // the frames before that list's
  Frame frames[MOST_FRAMES];
};
