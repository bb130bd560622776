// The states with which one draw meets the samples of multisampled planes.
#pragma once

#include "setup.h"

struct SampleStates {
  const State* of[SAMPLES];

  MEMBER SampleStates(const Samples& samples, const Draw& draw) {
    UNROLL for (int k = 0; k < SAMPLES; k++) of[k] = samples.passes[k].states + draw.state;
  }

  // From the first sample's piece.
  MEMBER Piece piece_for(int k, Piece piece) const {
    UNROLL for (int n = 0; n < 3; n++) {
      piece.window.v[n].x += of[k]->bias[0] - of[0]->bias[0];
      piece.window.v[n].y += of[k]->bias[1] - of[0]->bias[1];
    }
    return piece;
  }

  // `box_of_pieces`, for all the samples.
  MEMBER Box box_of(int kind, const Transformed& t, Mask active, Mask& clipped) const {
    Box all = make_box(1 << 20, 1 << 20, -1, -1);
    clipped = everywhere(false);
    NO_UNROLL for (int number = 0; any_lane(active); number++) {
      const Piece piece = assemble(*of[0], kind, t, active, splat(number));
      UNROLL for (int k = 0; k < SAMPLES; k++) all =
          box_around(all, visible_box(*of[k], piece_for(k, piece), splat(number)));
      clipped |= piece.cut.clipped;
      active = piece.count > number + 1;
    }
    return all;
  }
};
