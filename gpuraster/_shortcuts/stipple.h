// Carries a line style's count along a chain of lines, as _stipple.py does.
#pragma once

#include "stage.h"

class Stipple {
 public:
  explicit Stipple(const Ref& state) {
    const Ref effects = state.GET(effects);
    is_counted = effects.GET(line_style).whole() != 0xFFFF &&
                 state.GET(restarts_style).is_false() && read_all(state.GET(viewport), viewport, 4);
    snaps = state.GET(subpixel).is_false(), period = 16 * effects.GET(line_repeat).whole();
  }

  // `matrix` is the kernels' own.
  void count(const Position* vertices, int length, const float* matrix, float* counts) const {
    double last[2], total = 0;
    for (int v = 0; is_counted && v < length; v++) {
      double clip[4] = {}, step = 0;
      for (int k = 0; k < 16; k++) clip[k / 4] += matrix[k] * double(vertices[v].value[k % 4]);
      for (int k = 0; k < 2; k++) {
        double place = viewport[k] + (clip[k] / clip[3] + 1) / 2 * (viewport[k + 2] - viewport[k]);
        if (snaps) place = __builtin_floor(place + (0.5 + 1.0 / 512));
        const double way = v ? __builtin_fabs(place - last[k]) : 0;
        step = step >= way || step != step ? step : way, last[k] = place;
      }
      if (__builtin_isfinite(step)) total += __builtin_fmod(step, period);
      counts[v] = __builtin_fmod(total, period);
    }
  }

 private:
  bool is_counted, snaps;
  double viewport[4], period;
};
