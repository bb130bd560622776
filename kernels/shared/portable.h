// The byte operations of a lane type, for hardware that has no instruction for them.
#pragma once

// Four integers to four bytes, saturating.
DEVICE UInt pack_bytes(Int r, Int g, Int b, Int a) {
  auto byte = [](Int x) { return (UInt)lesser(greater(x, splat(0)), splat(255)); };
  return byte(r) | byte(g) << 8 | byte(b) << 16 | byte(a) << 24;
}

// Of both 16-bit halves.
DEVICE UInt high_bytes(UInt x) { return x >> 8 & 0x00FF00FFu; }

// Both 16-bit halves times one factor, of up to 256.
DEVICE UInt scale_halves(UInt x, UInt factor) { return x * factor; }

// Both 16-bit halves over 255, to the nearest.
DEVICE UInt divide_halves(UInt x) {
  x += 0x00800080u;
  return (x + (x >> 8 & 0x00FF00FFu)) >> 8 & 0x00FF00FFu;
}

// Both 16-bit halves, of at most 255, moved towards `to` by `share` 256ths, which is under 256.
DEVICE UInt mix_halves(UInt from, UInt to, UInt share) {
  return ((from << 8) + (to - from) * share + 0x00800080u) >> 8 & 0x00FF00FFu;
}
