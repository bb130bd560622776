// The constants and structs that the host and the kernels share.
//
// _layout.py reads this file to build the host's view of them, so it keeps to plain constants and
// plain fields, and each device asserts that its compiler agrees on every size.
#pragma once

// Window x and y are fixed point, with pixel centres on the whole numbers.
constexpr int SUBPIXEL_BITS = 8;
// Geometry is clipped this many pixels from the viewport's centre. An edge then spans less than
// 2^15 pixels, or 2^23 subpixels: exact in a float, and one pixel's step of its edge function
// fits 31 bits.
constexpr int GUARD_PIXELS = 16383;
constexpr int DEPTH_MAX = 0xFFFFFF;
constexpr int INDEX_MAX = 0xFFF;
// A packet is 32 consecutive primitives of one copy of a draw: one warp, or one word of bits.
constexpr int PACKET = 32;
// A cluster is the run of primitives that shares a bounding box.
constexpr int CLUSTER = 256;
constexpr int MAX_LIGHTS = 8, MAX_CLIP_PLANES = 6, MAX_LEVELS = 15, PATTERN_SIDE = 64;
// Above these bits, the last index in a row of four says which of a triangle's edges are inner
// ones.
constexpr int PROVOKING_BITS = 28;
// A visibility key holds, from the top: a zero, 24 bits of depth, and 39 of rank. A rank is a
// packet (30 bits), a primitive in it (5) and a piece of that (4).
constexpr int RANK_BITS = 39;
constexpr int PACKET_BITS = 30;

// Kinds of primitive. The value is the number of corners.
constexpr int POINTS = 1, LINES = 2, TRIANGLES = 3;

// Who owns a pixel centre that lies exactly on an edge.
constexpr int FILL_LEFT = 0;    // left edges, and horizontal bottom edges: OpenGL as Mesa draws it
constexpr int FILL_BOTTOM = 1;  // bottom edges, and vertical left edges: IRIS GL

// Which ends of a line are drawn.
constexpr int ENDS_OMIT_LAST = 0, ENDS_OMIT_HIGHEST = 1, ENDS_BOTH = 2;

// Faces to cull, as bits. A front face is counter-clockwise in the window.
constexpr int CULL_BACK = 1, CULL_FRONT = 2;

// A comparison has one bit for each outcome that passes.
constexpr int PASS_LESS = 1, PASS_EQUAL = 2, PASS_GREATER = 4, PASS_ALWAYS = 7;

// Blend factors. Setting the lowest bit gives one minus the factor.
constexpr int FACTOR_ZERO = 0;
constexpr int FACTOR_ONE = 1;
constexpr int FACTOR_SOURCE = 2;
constexpr int FACTOR_DESTINATION = 4;
constexpr int FACTOR_SOURCE_ALPHA = 6;
constexpr int FACTOR_DESTINATION_ALPHA = 8;
constexpr int FACTOR_CONSTANT = 10;
constexpr int FACTOR_CONSTANT_ALPHA = 12;
constexpr int FACTOR_SATURATE = 14;
constexpr int FACTOR_SECOND = 16, FACTOR_SECOND_ALPHA = 18;  // a shader's second colour

// How a fragment's colour meets the stored one. Values below 16 are truth tables: bits 0 to 3 give
// the result for (source, destination) = (1, 1), (1, 0), (0, 1), (0, 0).
constexpr int OP_COPY = 3;
constexpr int OP_MAX = 16;
constexpr int OP_MIN = 17;
constexpr int OP_SUM = 18;
constexpr int OP_DESTINATION_MINUS_SOURCE = 19;
constexpr int OP_SOURCE_MINUS_DESTINATION = 20;
constexpr int OP_AVERAGE = 21;
constexpr int OP_BLEND = 22;

// Formats of vertex colours.
constexpr int COLOR_UNIFORM = 0;  // Draw::color
constexpr int COLOR_CURRENT = 1;  // Draw::current
constexpr int COLOR_BYTES = 2;
constexpr int COLOR_UNIT = 3;        // floats, 0 to 1
constexpr int COLOR_LEVELS = 4;      // floats, 0 to 255, or a colour index in the first channel
constexpr int COLOR_INHERITING = 5;  // levels, some of them INHERITED
constexpr int COLOR_FACES = 6;       // four bytes for each primitive

// A display list's vertex that has no colour, normal or texture coordinates of its own starts them
// with these bits, the lowest float's. It takes them from these places in Draw::current.
constexpr unsigned INHERITED = 0xFF7FFFFF;
constexpr int CURRENT_COLOR = 0, CURRENT_NORMAL = 4, CURRENT_TEXCOORD = 7, CURRENT_FLOATS = 11;
// Bits of Draw::uniform: that array has one row, for all vertices.
constexpr int UNIFORM_NORMAL = 1, UNIFORM_TEXCOORD = 2;

// The extras of a vertex: its secondary colour, its fog coordinate, and the
// coordinates of the texture units after the first.
constexpr int TEXTURE_UNITS = 4, EXTRA_FLOATS = 16;

// A tree's leaf is 8 primitives, and a node has 8 children: leaves on level 1, and nodes above.
constexpr int BRANCH_BITS = 3, BRANCHES = 8, MAX_TREE_LEVELS = 10;

// A child's box runs from origin + low * step to origin + high * step. It is empty if low > high.
struct Node {
  float origin[3];
  float step[3];          // negative if all the children are empty
  unsigned char low[24];  // for x, then y, then z
  unsigned char high[24];
};

// Boxes within boxes over a draw's primitives. It is full, so it needs no links: the children of
// node n are numbers 8n to 8n + 7 on the level below, and leaf n is `order` from 8n on.
struct Tree {
  Node* nodes;
  unsigned* order;  // the primitives' numbers, with some repeated to fill the last node
  unsigned levels;
  unsigned starts[11];  // of each level among the nodes, from level 1, and then their end
};

struct Effects;
struct Material;
struct Shading;

// Where a frame of `render` puts the copies of all its draws. It lies apart from the draws, so that
// they can stay on the device from frame to frame. All but the views may be null.
struct Copies {
  const float* views;  // these three are 4x4 by rows, and act from the last to the first
  const float* instances;
  const float* placements;  // one for each Draw::part
  const unsigned* tints;    // packed colours that multiply the vertices' own
  // From one view's instances to the next view's; 0 if they share them. Likewise the others.
  unsigned instances_per_view;
  unsigned placements_per_view;
  unsigned tints_per_instance;
  unsigned tints_per_part;
};

// Everything that decides how a primitive becomes pixels, apart from its matrix.
struct State {
  const Effects* effects;  // only the effects kernels read it
  const Copies* copies;    // or null, if each draw has its own matrices
  float scale[3];          // from normalized device coordinates to subpixels and depth units
  float offset[3];
  // A vertex is rounded from `anchor` in place of `offset`, and then moved by `bias`. They differ
  // by a sample's shift, so that all of a pixel's samples see one and the same primitive.
  float anchor[2];
  int bias[2];
  float shift[2];  // in pixels: from the sample to the centre, where colours are taken
  float guard;     // the guard band, in normalized device coordinates
  int snap;        // subpixel bits to round away: 0, or 255 to snap to pixel centres
  int scissor[4];  // left, bottom, right, top; inclusive, and inside the target
  int point_size;  // pixels
  int fill_rule;
  int line_ends;
  int cull;
  int flat;
  int perspective;  // whether colours interpolate in space rather than on the screen

  int indexed;  // whether pixels are colour indices
  int depth_test;
  unsigned depth_mask;
  int operation;
  int source_factor;
  int destination_factor;
  unsigned blend_color;
  unsigned color_mask[2];  // for each of Target::color
};

// Primitives that share arrays, a state and a matrix. One copy is drawn for each view and instance.
struct Draw {
  const float* positions;
  const unsigned* indices;  // null: vertices are taken in order
  const void* colors;
  const float* normals;
  const float* texcoords;
  const float* second_texcoords;  // two floats for each vertex, or null
  const float* extras;            // or null, for those of the state
  const float* current;           // or null
  const float* modelview;  // to the space of lights and fog, after the instance's matrix; or null
  const Material* materials;    // in pairs, front and back
  const int* material_numbers;  // each vertex's pair; null: the first
  const float* stipple_counts;  // the pixels that a line has drawn before each vertex, or null
  const float* matrices;        // 4x4 by rows, one for each view
  const float* instances;       // 4x4 by rows, or null
  const float* bounds;          // low xyz and high xyz of the whole mesh, or null
  const float* cluster_bounds;
  const Tree* tree;        // or null
  const Shading* shading;  // for shaders, in place of all those
  unsigned kind;
  unsigned state;
  unsigned first_vertex;  // the index of the arrays' first row
  unsigned vertex_count;
  unsigned primitive_count;
  unsigned instance_count;
  unsigned position_width;  // floats in a row: 3 or 4
  unsigned index_width;     // a row's last index names the vertex that colours a flat primitive
  unsigned texcoord_width;  // 2 or 4
  unsigned uniform;
  unsigned color_width;
  unsigned color_format;
  unsigned color;
  unsigned first_packet;  // packets count through the draws of a batch, copy by copy
  unsigned packets;       // in one copy
  // Ranks count the same way, but through the whole scene when a batch holds only a chunk of it.
  unsigned first_rank;
  unsigned rank_stride;  // from one copy to the next
  unsigned first_id;     // what the first primitive is called in a frame's ids
  unsigned view_count;
  float origin[3];     // from which the positions count; the matrices already allow for it
  unsigned tree_id;    // the host's name for the tree that these primitives may get; 0 for none
  unsigned part;       // its place in a scene
  int first_provokes;  // with shaders, whether a flat value is the first corner's
  unsigned first_view;
  unsigned part_id;  // what the part is called in a frame's ids
  int padding;
};

// Bitplanes. Rows are stored top first, while window y points up.
struct Target {
  unsigned* color[2];  // the buffer that is normally drawn, and the other or null
  unsigned* depth;     // or null
  unsigned* stencil;   // or null
  long long* keys;     // the opaque path's visibility buffer
  int width;
  int height;
  int stride;  // pixels from row to row: a multiple of 16, and negative in a texture
  int layers;  // one for each view
};

// A range of a batch's packets, and where they go.
struct Pass {
  const Draw* draws;
  const State* states;
  unsigned* scratch;
  unsigned* pyramid;   // of depths, for CUDA; or as Shade::workspaces; or the floors of layers
  long long key_flip;  // key bits to invert, so that the smallest key wins under any z function
  Target target;
  unsigned draw_count;
  unsigned begin;
  unsigned end;
  unsigned capacity;   // of the scratch memory, in units that the kernel names
  unsigned pages;      // likewise
  unsigned round;      // of a walk through trees; or the first block of a launch of shaded tiles
  unsigned hiding[2];  // a range of packets in which only the least depth at a pixel can show
  int interruptible;   // whether Ctrl-C ends a CPU kernel early
  int has_units;       // whether any state has texture units, for whose varyings CUDA makes room
  unsigned private_words;  // of memory, for each invocation of a shader
  int has_loops;           // whether any shader has
};

constexpr int SAMPLES = 4;

// The same packets for each sample, with its own planes and states.
struct Samples {
  Pass passes[SAMPLES];
};

struct Mean {
  const unsigned* samples[SAMPLES];
  unsigned* image;
  int pixels;
};

// Arrays to fill from the visibility buffer; any may be null.
struct Resolve {
  Pass work;
  unsigned* color;
  float* barycentrics;
  float* distance;
  float* depth;
  int* primitive;
  int* instance;
  int* part;
  float* normal;
  int* corners;                 // the numbers of the primitive's three vertices
  unsigned* spots;              // see surfaces.h
  const int* first_vertices;    // of each part
  const float* distance_lines;  // for each layer, the a and b of a * reading + b
  int stride;
  int fill;  // whether pixels that no primitive of the pass won are written too
  unsigned background;
  float empty_distance;
  int first_primitive;  // these three are added to the ids
  int first_instance;
  int first_part;
};

// Finds the bounding box of each cluster.
struct Measure {
  Draw draw;
  float* boxes;
};

// Builds a tree: sorts the primitives roughly, by the cells of a grid, and then block by block.
struct Grow {
  Draw draw;
  Tree tree;
  unsigned* cells;  // a count for each, all zero at first; null if there is only one block
  unsigned* scratch;
  unsigned cell_bits;
  unsigned level;    // for CUDA: the one to make
  unsigned workers;  // for the CPU: how many the scratch memory serves
};

// Finds which of some boxes may show, in any of the pass's copies. A "packet" is a whole copy.
struct Survey {
  Pass work;
  const float* boxes;
  int* nearness;  // for each box: 0, as at first, if it cannot show; greater for a nearer one
  unsigned count;
};

// Picking keeps these words for each Draw::first_id, all zero at first.
constexpr int HIT_NEAR = 0;    // DEPTH_MAX + 1 less the least depth in the view volume
constexpr int HIT_FAR = 1;     // the greatest
constexpr int HIT_PLANES = 2;  // for left, right, bottom, top, near, far: 1 if it hid a primitive
constexpr int HIT_WORDS = 8;

// Feedback has a count of corners for each primitive, and room for the most that it can have. A
// corner is its window x, y and depth, clip w, colour, texture coordinates, and whether the edge
// that starts there is an outer one.
constexpr int FEEDBACK_CORNERS = 15, FEEDBACK_FLOATS = 13;

struct Inspect {
  Pass work;
  int* counts;  // the hits, or the counts of corners
  float* corners;
};

// Each sum becomes keep * itself + scale * the source's level + add, in 16 signed bits.
struct Accumulate {
  unsigned* sums[2];  // red and green, blue and alpha
  const unsigned* source;
  unsigned* image;  // gets the sums times `gain`, if it is not null
  float keep;
  float scale;
  float add[4];
  float gain;
  int width;
  int height;
  int stride;  // of all four
};

// Beside the numbers of a pixel's bytes, a texel's channel may come from these.
constexpr int CHANNEL_ZERO = 4, CHANNEL_ONE = 5;

// Fills a box of texels: from as many pixels, or from the finer mipmap.
struct Texels {
  const unsigned char* source;
  unsigned* target;
  long long source_steps[3];  // in bytes, to the next pixel, row and layer
  long long target_steps[2];  // in texels, to the next row and layer
  int size[3];
  int channels[4];
  int finer_size[3];  // without the borders, which `source` lies beyond
  int borders[3];
  int is_depth;
};

// Each pixel takes its value from the nearest of some layers, and the first of those wins a tie.
struct Composite {
  const float* depths;     // layer after layer
  const unsigned* values;  // likewise, with `words` for each pixel
  unsigned* result;
  int layers;
  int pixels;
  int words;
};

// Reads packed colours back, with some of their channels in any order.
struct CopyRows {
  const char* source;
  char* target;
  long long steps[2];  // bytes from row to row, in each of those
  int width;
  int height;
  int size;  // the bytes of a pixel in the target
  int channels[4];
};

// The box of a CPU's tile in which something has been drawn since its plane was cleared.
struct Stain {
  int left;
  int bottom;
  int right;
  int top;
};

// The same copy, where the target is known to have the clear colour outside its own stains.
struct CopyStains {
  CopyRows rows;
  const Stain* source;
  Stain* target;
};

struct Scanout {
  const unsigned* planes[4];  // underlay, normal, overlay and pop-up; any but normal may be null
  const unsigned* maps[4];    // the normal planes' is null in RGB mode
  unsigned index_masks[4];
  const unsigned* gamma;  // 256 packed entries
  unsigned* image;
  int width;
  int height;
  int stride;
};
