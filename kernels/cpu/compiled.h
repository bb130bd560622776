// What a program's own source needs around it, to be compiled for the CPU.
#pragma once

#define ORDERED_PATH
#include "lanes.h"

#include "cancel.h"
#include "stretch.h"
#include "system.h"

#define COMPILED EXPORT

inline void Invocations::sample(unsigned detail, UInt* words, int step, int count) const {
  sampler(shading->textures, detail, words, step, count);
}
