// Changes a part of a flat texture from plain bytes, as _texture_images.py does.
#pragma once

#include "pointers.h"

// The bound texture's level 0, if it has plain bytes and nothing else follows from a change.
static Ref plain_image(const Ref& gl, const Ref& texture) {
  const Ref level = texture.GET(levels)[tuple(0, 0)], format = level.GET(format);
  const bool is_plain = format.GET(stored).unless_none().GET(storage).whole() ==
                            CONSTANT(OURS(kernels._layout, K).GET(STORED_BYTES)) &&
                        level.GET(border).is_false() && texture.GET(blocks).is_false() &&
                        texture.GET(parameters)[ENUM(GENERATE_MIPMAP)].is_false() &&
                        !GL(_texel_sources, COMPRESSED_NAMES).has(format.GET(name));
  return is_plain && GL(_pixel_transfer, changes_colors)(gl).is_false() ? level : Ref();
}

SHORTCUT(opengl_change_texels) {
  enum { ROW_LENGTH = 2, SKIP_PIXELS = 4, SKIP_ROWS, ALIGNMENT = 7 };
  const Ref gl = OpenGl::idle();
  const Values values(gl);
  const Ref active = values[ENUM(ACTIVE_TEXTURE)];
  const Whole size = GL(_texel_sources, PIXEL_BYTES)[as_enum(call[6])].whole();
  if (call.count != 9 || !active || size < 0 || call[0].whole() != NUMBER(TEXTURE_2D) ||
      call[1].whole() || call[7].whole() != NUMBER(UNSIGNED_BYTE) || has_unpack_buffer(gl))
    return {};
  const Ref name = values[tuple(active.whole() - NUMBER(TEXTURE0), ENUM(TEXTURE_BINDING_2D))];
  const Ref texture = gl.GET(textures)[name].unless_none(), level = plain_image(gl, texture);
  const Whole x = call[2].whole(), y = call[3].whole();
  const Whole width = call[4].whole(), height = call[5].whole();
  if (!level || x < 0 || y < 0 || width < 1 || height < 1 ||
      width > level.GET(shape).item(2).whole() - x || height > level.GET(shape).item(1).whole() - y)
    return {};

  const Ref modes = GL(_bitmaps, _unpack_modes)(values);
  auto mode = [&](int which) { return modes.item(which).whole(); };
  if (!modes || (mode(ROW_LENGTH) | mode(SKIP_PIXELS) | mode(SKIP_ROWS)) >> 20) return {};
  const Whole row = (mode(ROW_LENGTH) ? mode(ROW_LENGTH) : width) * size;
  const Whole step = (row + mode(ALIGNMENT) - 1) / mode(ALIGNMENT) * mode(ALIGNMENT);
  const Whole start = step * mode(SKIP_ROWS) + size * mode(SKIP_PIXELS);
  const Whole length = step * (height - 1) + width * size;
  const ProgramBytes memory(call[8]);
  // Wide gaps between the rows are not worth sending to a GPU.
  if (start + length > memory.size || length > 2 * width * height * size) return {};

  Texels job = {nullptr, nullptr, {size, step}};
  job.size[0] = width, job.size[1] = height, job.size[2] = 1;
  const Ref channels = GL(_texel_sources, _channels)(call[6], level.GET(format).GET(base));
  for (int k = 0; k < 4; k++) job.channels[k] = channels.item(k).whole();
  job.target_steps[0] = level.GET(shape).item(2).whole();
  return GL(_texel_sources, write_bytes)(gl, texture, new_bytes(&job, sizeof job),
                                         Whole(memory.first + start), length,
                                         4 * (y * job.target_steps[0] + x));
}
