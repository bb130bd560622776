// All the shortcuts, as one library. __init__.py says what they are.
#include "addresses.h"
#include "draw_tables.h"
#include "irisgl/blocks.h"
#include "irisgl/objects.h"
#include "irisgl/pen.h"
#include "irisgl/settings.h"
#include "irisgl/text.h"
#include "irisgl/transformations.h"
#include "opengl/arrays.h"
#include "opengl/clears.h"
#include "opengl/materials.h"
#include "opengl/raster.h"
#include "opengl/texels.h"
#include "packing.h"

static bool only_stages(Way way) {
  constexpr Way WAYS[] = {opengl_begin,     opengl_end,       opengl_color,         opengl_normal,
                          opengl_texcoords, opengl_rectangle, opengl_take_gathered, irisgl_begin,
                          irisgl_end,       irisgl_color,     irisgl_packed_color,  irisgl_index,
                          irisgl_normal,    irisgl_texcoords};
  for (const Way each : WAYS)
    if (way == each) return true;
  return false;
}
