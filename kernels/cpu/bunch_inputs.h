// Gives a bunch's fragments their inputs. A vector of them may lie in many small pieces: then each
// lane picks its own from a vector of pieces, at the same cost however many there are.
#pragma once

#include "fragment_runs.h"

class BunchInputs {
 public:
  // Of a run's fragments, which follow `count` others.
  INLINE void add(int count, const FragmentRun& run, unsigned lanes) {
    const unsigned first =
        run.x | run.y << PLACE_BITS | unsigned(run.piece % LANES) << 2 * PLACE_BITS;
    store_compressed(places + count, first + (UInt)lane_numbers(), lanes);
  }

  void forget_pieces() { tabled = nullptr; }

  // For those from `first` on, which lie in `own`, in the order of its lanes.
  INLINE void fill(const Bunch& bunch, const KeptPieces& own, int first) {
    interpolate(bunch, own, first);
    if (bunch.pass.states[own.draw->state].effects->smooth) find_shares(bunch, own, first);
  }

 private:
  static constexpr int PLACE_BITS = 14, AT_ONCE = 4;

  __attribute__((noinline)) void find_shares(const Bunch& bunch, const KeptPieces& own, int first) {
    unsigned* const shares =
        (unsigned*)bunch.registers + share_register(*own.draw->shading) * BUNCH;
    for (int at = first; at < bunch.count; at += LANES) {
      const UInt words = load<UInt>(places + at);
      const ManyPieces many = {own, table, &words};
      Style style;
      for (unsigned k = 0; k < sizeof(Style) / sizeof(UInt); k++)
        ((UInt*)&style)[k] = many.picked(((const UInt*)&own.style)[k], 0);
      const Float dx = to_float(place_in(words, 0)) - many.picked(own.pieces.x, 0);
      const Float dy = to_float(place_in(words, 1)) - many.picked(own.pieces.y, 0);
      const Float share =
          share_of_pixel(bunch.pass.states[own.draw->state], own.kind, style, dx, dy);
      store_where(shares + at, bits_of(share), first_bits(bunch.count - at));
    }
  }

  DEVICE Int place_in(UInt words, int axis) {
    return (Int)(words >> axis * PLACE_BITS) & ((1 << PLACE_BITS) - 1);
  }

  __attribute__((noinline)) void interpolate(const Bunch& bunch, const KeptPieces& own, int first) {
    const Shading& shading = *own.draw->shading;
    const unsigned lane = places[first] >> 2 * PLACE_BITS;
    if (lane == places[bunch.count - 1] >> 2 * PLACE_BITS) {
      const ShadedPiece piece = own.spread(lane);
      return interpolate(bunch, first,
                         [&](const UInt*) INLINE { return OnePiece{shading, piece}; });
    }
    if (tabled != &own) make_table(own);
    interpolate(bunch, first,
                [&](const UInt* words) INLINE { return ManyPieces{own, table, words}; });
  }

  // As OnePiece.
  struct ManyPieces {
    const KeptPieces& own;
    const Varying* table;
    const UInt* words;  // of each vector's places

    template <class V>
    INLINE V picked(V all, int vector) const {
      return permute(all, Int(words[vector] >> 2 * PLACE_BITS));
    }

    INLINE ShadedPiece piece(int vector) const {
      return own.rearranged([&](const UInt& field) INLINE { return picked(field, vector); });
    }

    INLINE auto varying(int i, const Input&) const {
      return [this, all = table[i]](int vector) INLINE {
        Varying some;
        some.first = picked(all.first, vector);
        UNROLL for (int n = 0; n < 2; n++) some.change[n] = picked(all.change[n], vector);
        return some;
      };
    }
  };

  void make_table(const KeptPieces& own) {
    const Shading& shading = *own.draw->shading;
    const Routine& routine = shading.routines->stages[FRAGMENT_STAGE];
    auto read = [&](Int words) INLINE { return gather_changing(shading.records[1], words); };
    for (int i = 0; i < routine.input_count; i++) {
      if (routine.inputs[i].kind <= INPUT_FLAT)
        table[i] = Varying(shading, own.pieces, routine.inputs[i], read);
    }
    tabled = &own;
  }

  template <class FindPieces>
  INLINE void interpolate(const Bunch& bunch, int first, FindPieces find) {
    for (int at = first & -LANES; at < bunch.count;) {
      if (at >= first && at + (AT_ONCE - 1) * LANES < bunch.count) {
        interpolate_vectors<AT_ONCE>(bunch, at, 0, find), at += AT_ONCE * LANES;
      } else {
        interpolate_vectors<1>(bunch, at, greater(first - at, 0), find), at += LANES;
      }
    }
  }

  // The first `done` lanes stay as they are. Those after the last fragment repeat it, so that they
  // take no turns of a loop that it does not.
  template <int COUNT, class FindPieces>
  INLINE void interpolate_vectors(const Bunch& bunch, int at, int done, FindPieces find) {
    UInt words[COUNT];
    UNROLL for (int v = 0; v < COUNT; v++) words[v] = load<UInt>(places + at + v * LANES);
    words[COUNT - 1] = choose(at + (COUNT - 1) * LANES + lane_numbers() < bunch.count,
                              words[COUNT - 1], splat(places[bunch.count - 1]));
    Int x[COUNT], y[COUNT];
    UNROLL for (int v = 0; v < COUNT; v++) x[v] = place_in(words[v], 0),
                                           y[v] = place_in(words[v], 1);
    UInt* const registers = bunch.registers + at / LANES;
    const Mask is_new = lane_numbers() >= done;
    start_fragments(*bunch.draw->shading, find(words), x, y,
                    [&](int number, int vector, UInt value) INLINE {
                      UInt& word = registers[number * VECTORS + vector];
                      word = COUNT > 1 ? value : choose(is_new, value, word);
                    });
  }

  unsigned places[BUNCH + LANES];  // of each fragment: its x, its y, and its piece's lane
  const KeptPieces* tabled = nullptr;
  Varying table[MAX_REGISTERS];  // for each input, over those pieces
};
