// The constants of the two libraries that the core knows. All others are data in the table of
// state.
#pragma once

namespace gl {
constexpr int BYTE = 0x1400, UNSIGNED_BYTE = 0x1401, SHORT = 0x1402, UNSIGNED_SHORT = 0x1403,
              INT = 0x1404, UNSIGNED_INT = 0x1405, FLOAT = 0x1406, DOUBLE = 0x140A,
              HALF_FLOAT = 0x140B, INT_2_10_10_10_REV = 0x8D9F,
              UNSIGNED_INT_2_10_10_10_REV = 0x8368;
constexpr int MODELVIEW = 0x1700, PROJECTION = 0x1701, TEXTURE = 0x1702, MODELVIEW_MATRIX = 0xBA6,
              PROJECTION_MATRIX = 0xBA7, TEXTURE_MATRIX = 0xBA8;
constexpr int FRONT = 0x404, FRONT_AND_BACK = 0x408, AMBIENT = 0x1200, DIFFUSE = 0x1201,
              SPECULAR = 0x1202, EMISSION = 0x1600, COLOR_INDEXES = 0x1603;
constexpr int EYE_LINEAR = 0x2400, FOG_COORD = 0x8451;
constexpr int BGRA = 0x80E1, TEXTURE0 = 0x84C0;
constexpr int ARRAY_BUFFER = 0x8892, ELEMENT_ARRAY_BUFFER = 0x8893, PIXEL_PACK_BUFFER = 0x88EB,
              PIXEL_UNPACK_BUFFER = 0x88EC, TRANSFORM_FEEDBACK_BUFFER = 0x8C8E,
              UNIFORM_BUFFER = 0x8A11, COPY_READ_BUFFER = 0x8F36, COPY_WRITE_BUFFER = 0x8F37,
              TEXTURE_BUFFER = 0x8C2A;
constexpr int STREAM_DRAW = 0x88E0, DYNAMIC_COPY = 0x88EA;
constexpr int READ_ONLY = 0x88B8, WRITE_ONLY = 0x88B9, READ_WRITE = 0x88BA;
constexpr int MAP_READ_BIT = 0x1, MAP_WRITE_BIT = 0x2, MAP_INVALIDATE_RANGE_BIT = 0x4,
              MAP_INVALIDATE_BUFFER_BIT = 0x8, MAP_FLUSH_EXPLICIT_BIT = 0x10,
              MAP_UNSYNCHRONIZED_BIT = 0x20;
}  // namespace gl

namespace iris {
constexpr int MSINGLE = 0, MPROJECTION = 1, MVIEWING = 2, MTEXTURE = 3, MATERIAL = 1000;
}
