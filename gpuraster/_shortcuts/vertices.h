// What both front ends do with vertices and their attributes. A `Front` says which context is
// drawn on, and which open list takes the calls in its place.
#pragma once

#include "stage.h"

// The first option is how many numbers each of these takes.
template <class Front>
static Ref send_vertex(const Call& call) {
  double v[4] = {0, 0, 0, 1};
  if (!call.read_vector(v, call.option(0))) return {};
  const Position position = {{float(v[0]), float(v[1]), float(v[2]), float(v[3])}};
  if (const Ref context = Front::drawing())
    return Front::is_in_block(context) ? (Stage(context).positions().add(position), DONE) : Ref();
  const Ref recording = Front::recording();
  return recording ? (recording.append(new_bytes(&position, sizeof position)), DONE) : Ref();
}

// The second option is the number that stands for the greatest level: 1 or 255.
template <class Front>
static Ref set_color(const Call& call) {
  const Ref context = Front::drawing();
  const double full = call.option(1), scale = 255 / full;
  double c[4] = {0, 0, 0, full};
  if (!Front::is_rgb(context) || !call.read_vector(c, call.option(0))) return {};
  const Stage stage(context);
  ColorChange change = {stage.at()};
  for (int k = 0; k < 4; k++) change.levels[k] = c[k] * scale;
  return stage.colors().add(change), DONE;
}

template <class Front>
static Ref set_normal(const Call& call) {
  const Stage stage(Front::drawing());
  double n[3];
  if (!stage || !call.read_vector(n, 3)) return {};
  const unsigned colors = stage.colors().size();
  stage.normals().add(NormalChange{stage.at(), colors, {float(n[0]), float(n[1]), float(n[2])}});
  return DONE;
}

// (stage, a position, pairs of nudges as 64-bit integers, what is added to the first of each)
static Ref add_nudged(const Stage& stage, const Ref& position, const Ref& array, Whole across) {
  const Memory nudges(array, true);
  const Whole* pair = (const Whole*)nudges.view.first;
  double p[4];
  if (nudges.view.item_size != 8 || *nudges.view.format == 'd' || !read_all(position, p, 4) ||
      across == NO_NUMBER)
    return {};
  auto held = [](Whole x) -> float { return x < -32768 ? -32768 : x > 32768 ? 32768 : x; };
  auto current = last_entry<TexcoordChange>(stage.texcoords());
  for (Size k = 0; k < nudges.view.size / 16; k++, pair += 2) {
    stage.texcoords().add(TexcoordChange{stage.at(), {held(pair[0] + across), held(pair[1])}});
    stage.positions().add(Position{{float(p[0]), float(p[1]), float(p[2]), float(p[3])}});
  }
  return current.at = stage.at(), stage.texcoords().add(current), YES;
}

SHORTCUT(add_nudged_points) {
  return add_nudged(Stage::from(call[0]), call[1], call[2], call[3].whole());
}

// For s and t.
template <class Front>
static Ref set_texcoords(const Call& call) {
  const Stage stage(Front::drawing());
  double t[2];
  if (!stage || !call.read_vector(t, 2)) return {};
  return stage.texcoords().add(TexcoordChange{stage.at(), {float(t[0]), float(t[1]), 0, 1}}), DONE;
}
