// Hashing, and the tables in which the core looks things up.
#pragma once

#include "records.h"

using Key = unsigned long long;

// Every bit of the result depends on every bit that is given, and no two inputs have one result.
static inline Key scramble(Key x) {
  x = (x ^ x >> 32) * 0xD6E8FEB86659FD93;
  x = (x ^ x >> 32) * 0xD6E8FEB86659FD93;
  return x ^ x >> 32;
}

// A key that stands for two others, in their order.
static inline Key combine(Key first, Key second) {
  return scramble(scramble(first + 0x9E3779B97F4A7C15) ^ second);
}

static inline Key bits_of(double x) {
  Key bits;
  return __builtin_memcpy(&bits, &x, sizeof bits), bits;
}

static inline Key digest_of(const void* first, long long bytes) {
  Key sum = bytes;
  for (long long at = 0; at < bytes; at += sizeof(Key)) {
    Key word = 0;
    __builtin_memcpy(&word, (const char*)first + at, bytes - at < 8 ? bytes - at : 8);
    sum += scramble(word + (at + 1) * 0x9E3779B97F4A7C15);
  }
  return sum;
}

// An empty slot has the key 0, so a slot holds the complement of its key. No key is all ones.
static inline Slot& slot_for(const Index& index, Key key) {
  for (Key place = scramble(key);; place++) {
    Slot& slot = index.slots[place & index.mask];
    if (slot.key == ~key || !slot.key) return slot;
  }
}

template <class T = void>
static inline T* look_up(const Index& index, Key key) {
  return index.used ? (T*)slot_for(index, key).value : nullptr;
}
