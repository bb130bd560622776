// Ends a shader's loops after Ctrl-C, whether the shader is interpreted or compiled.
#pragma once

#include "../stages/invocations.h"

inline bool Invocations::is_cancelled() const {
  return worker.interrupt && __atomic_load_n(worker.interrupt, __ATOMIC_RELAXED);
}
