// The opaque path's keys: at each pixel, the fragment with the smallest key is the one that shows.
//
// A key is depth, then rank. Ranks rise in submission order from 1, and the depth that was already
// stored has rank 0. Pass::key_flip inverts the depth for GREATER and the rank for LEQUAL, so the
// minimum breaks ties just as drawing in order would.
#pragma once

#include "../shared/source.h"

constexpr int PIECE_BITS = 4, IN_PACKET_BITS = 5;
constexpr int LOW_PACKET_BITS = 32 - PIECE_BITS - IN_PACKET_BITS, HIGH_PACKET_BITS = RANK_BITS - 32;
static_assert(LOW_PACKET_BITS + HIGH_PACKET_BITS == PACKET_BITS, "a rank's fields fill it");

// In halves, because the lanes are 32 bits wide.
struct Key {
  UInt high, low;
};

DEVICE Key flip(const Pass& pass, const Key& key) {
  return {key.high ^ (unsigned)(pass.key_flip >> 32), key.low ^ (unsigned)pass.key_flip};
}

// The key of a piece at depth 0. `first_rank` is its source's, and `primitive` counts from there.
DEVICE Key rank_key(const Pass& pass, unsigned first_rank, Int primitive, Int piece) {
  UInt packet = ((UInt)primitive >> IN_PACKET_BITS) + (first_rank + 1);
  UInt place = packet << IN_PACKET_BITS | ((UInt)primitive & (PACKET - 1u));
  return flip(pass, {packet >> LOW_PACKET_BITS, place << PIECE_BITS | (UInt)piece});
}

DEVICE Key at_depth(const Key& key, Int depth) {
  return {key.high ^ (UInt)depth << HIGH_PACKET_BITS, key.low};
}

DEVICE Key stored_key(const Pass& pass, Int depth) {
  return at_depth(flip(pass, {splat(0u), splat(0u)}), depth);
}

DEVICE long long join_key(unsigned high, unsigned low) { return (long long)high << 32 | low; }

// What a key says.
struct Winner {
  Int depth;
  Int rank;  // of the packet; -1 where no primitive won
  Int in_packet;
  Int piece;
};

DEVICE Winner read_key(const Pass& pass, Key key) {
  key = flip(pass, key);
  UInt packet = (key.high << LOW_PACKET_BITS | key.low >> (32 - LOW_PACKET_BITS));
  return {(Int)(key.high >> HIGH_PACKET_BITS), (Int)(packet & ((1u << PACKET_BITS) - 1)) - 1,
          (Int)(key.low >> PIECE_BITS) & (PACKET - 1), (Int)key.low & ((1 << PIECE_BITS) - 1)};
}

// Finds which copy of a draw holds a rank. None does when the pass has only a chunk of the scene.
DEVICE bool find_copy(const Draw& draw, unsigned rank, unsigned& copy, unsigned& first_rank) {
  copy = (rank - draw.first_rank) / draw.rank_stride;
  first_rank = draw.first_rank + copy * draw.rank_stride;
  return rank >= draw.first_rank && rank - first_rank < draw.packets &&
         copy < draw.view_count * draw.instance_count;
}
