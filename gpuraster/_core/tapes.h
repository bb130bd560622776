// Display lists as tapes of calls. A tape is played by calling natives. At a call that is not
// carried out it stops, with its place in a stack of frames; Python sees to that call and lets it
// go on.
#pragma once

#include "setters.h"

constexpr int MOST_OPERANDS = 10;

static inline long long size_of(const Taped& taped) {
  return sizeof taped +
         sizeof(double) * (taped.count - !!(taped.integers & HAS_ARRAY) + taped.length);
}

// How many numbers a call's last operand has, if it is an array that can be copied; or else -1.
static long long array_length(const Call& call, const Operand& last, const Elements& elements) {
  if (last.kind != Operand::ADDRESS) return elements.code && last.width < 256 ? elements.count : -1;
  const Setter* const setter = (const Setter*)call.entry.data;
  if (!(call.entry.flags & HAS_RULES) || !elements.count ||
      !call.has(setter->selectors + 1, setter->selectors))
    return -1;
  const Rule* const rule = find_rule(*setter, call);
  return rule ? rule->length : -1;
}

// Writes a call after the end of what is recorded. Returns its size, or 0 if it cannot be taped.
static long long write_call(const Lists& lists, const Call& call) {
  constexpr long long EXACT = 1ll << 53;
  const bool has_array = call.count && !call[call.count - 1].is_number();
  const Operand last = has_array ? call[call.count - 1] : Operand{};
  const Elements elements(last);
  const long long length = has_array ? array_length(call, last, elements) : 0;
  Taped taped = {(unsigned short)(&call.entry - lists.entries),
                 (unsigned short)(has_array * HAS_ARRAY), (unsigned char)call.count,
                 (unsigned char)last.width, (unsigned short)length};
  if (length != taped.length || lists.recorded_size + size_of(taped) > lists.capacity) return 0;
  Taped* const out = (Taped*)(lists.recorded + lists.recorded_size);
  double* next = (double*)(out + 1);
  for (int k = 0; k < call.count - has_array; k++) {
    const bool is_integer = call[k].kind == Operand::INTEGER;
    if (!call[k].is_number() || (is_integer && (call[k].whole > EXACT || call[k].whole < -EXACT)))
      return 0;
    *next++ = is_integer ? call[k].whole : call[k].real, taped.integers |= is_integer << k;
  }
  for (long long k = 0; k < length; k++) *next++ = elements[k];
  return size_of(*out = taped);
}

static inline void read_call(const Taped& taped, Operand* operands) {
  const double* const numbers = (const double*)(&taped + 1);
  for (int k = 0; k < taped.count; k++) {
    Operand& own = operands[k];
    if (taped.integers & HAS_ARRAY && k == taped.count - 1)
      own = {Operand::SEQUENCE, 'd', taped.width, 8ll * taped.length},
      own.first = (const char*)(numbers + k);
    else if (taped.integers >> k & 1)
      own = {Operand::INTEGER}, own.whole = numbers[k];
    else
      own = {Operand::FRACTION}, own.real = numbers[k];
  }
}

static bool is_plain(const Operand& operand, int flags) {
  auto is_narrow = [](double x) { return x >= -0x1p31 && x < 0x1p32; };
  if (operand.kind == Operand::INTEGER) return is_narrow(operand.whole);
  if (operand.kind == Operand::FRACTION) return !(flags & TAKES_WHOLE) && is_narrow(operand.real);
  bool are_narrow = operand.kind != Operand::ADDRESS;
  if (are_narrow)
    Elements(operand).for_each([&](long long, double x) { are_narrow &= is_narrow(x); });
  return are_narrow;
}

// Gives a call to its native, unless it is misplaced or only Python can judge it.
static inline Outcome carry_out(Core& core, const Call& call) {
  const int flags = call.entry.flags;
  if ((core.block != NO_BLOCK && !(flags & IN_BLOCKS)) || (core.is_capture && !(flags & IS_LOCAL)))
    return DECLINED;
  for (int k = 0; flags & IS_STRICT && k < call.count; k++)
    if (!is_plain(call[k], flags)) return DECLINED;
  return Native(call.entry.native)(core, call);
}

static inline long long depth_of(const Lists& lists) {
  return lists.frame_count ? lists.frames[lists.frame_count - 1].depth : 0;
}

// A line style starts anew in a list and after it, whether or not the list is compiled.
static Outcome enter_tape(Core& core, const Tape& tape) {
  Lists& lists = *core.lists;
  if (lists.frame_count == MOST_FRAMES) return DECLINED;
  const long long depth = depth_of(lists) + (tape.height > 0);
  if (tape.height) core.pen.trail = 0;
  return lists.frames[lists.frame_count++] = {&tape, 0, 0, depth}, DONE;
}

// Until only so many frames are left. It also stops now and then, so that Ctrl-C is seen.
static Outcome play(Core& core, long long base) {
  Lists& lists = *core.lists;
  for (int calls = 1 << 22; lists.frame_count > base;) {
    Frame& frame = lists.frames[lists.frame_count - 1];
    if (frame.position >= frame.tape->size) {
      if (lists.frame_count--, frame.tape->height) core.pen.trail = 0;
      continue;
    }
    if (!calls--) return lists.outcome = DONE, SUSPENDED;
    const Taped& taped = *(const Taped*)(frame.tape->code + (frame.last = frame.position));
    Operand operands[MOST_OPERANDS];
    read_call(taped, operands), frame.position += size_of(taped);
    const Outcome outcome = carry_out(core, {lists.entries[taped.entry], operands, taped.count});
    if (outcome < 0) return lists.outcome = outcome, SUSPENDED;
  }
  return DONE;
}

// (the frames to leave, a Tape to enter first or 0), for Python.
NATIVE(play_tape) {
  const Outcome outcome = call[1].whole ? enter_tape(core, record_in<Tape>(call[1])) : DONE;
  return outcome ? outcome : play(core, call[0].whole);
}

// It stands on a tape for a call that only Python can make.
NATIVE(ask_python) { return DECLINED; }

static inline Key key_of(const Core& core, long long name) {
  return combine(name, 2 * core.mode + core.batch->is_inspected) >> 1;
}

static inline Tape* tape_of(const Core& core, long long name) {
  return look_up<Tape>(*core.lists->tapes, key_of(core, name));
}

// (name)
NATIVE(key_of_tape) { return key_of(core, call[0].whole); }

// (name)
NATIVE(call_list) {
  Lists& lists = *core.lists;
  if (!call.has(1, 1) || call[0].whole >> 32) return DECLINED;
  if (lists.suspended == call[0].whole + 1) return SUSPENDED;
  if (lists.suspended) lists.frame_count = lists.base, lists.suspended = 0;  // Python never came
  Tape* const tape = tape_of(core, call[0].whole);
  if (!tape || !tape->plays) return NO_TAPE;
  if (depth_of(lists) + tape->height > MAX_DEPTH) return DECLINED;
  return tape->plays--, enter_tape(core, *tape);
}

// (name). Some programs make a short list anew in every frame. The core records over its tape, and
// Python reads that back when it next needs the list.
NATIVE(reopen_list) {
  Lists& lists = *core.lists;
  const Tape* const tape = call.has(1, 1) ? tape_of(core, call[0].whole) : nullptr;
  if (!tape || !tape->room || lists.recording || lists.frame_count) return DECLINED;
  return lists.remade = call[0].whole + 1, lists.recording = RECORDS, lists.recorded_size = 0, DONE;
}

NATIVE(close_list) {
  Lists& lists = *core.lists;
  Tape* const tape = lists.remade && !call.count ? tape_of(core, lists.remade - 1) : nullptr;
  if (!tape || !tape->room || tape->room < lists.recorded_size) return DECLINED;
  __builtin_memcpy((void*)tape->code, lists.recorded, tape->size = lists.recorded_size);
  tape->plays = PLAYS_AFTER_AN_EDIT, tape->remakes++;
  return lists.remade = lists.recording = 0, DONE;
}

// (a tape, where to put the ends of its commands, whether those may be runs). A run is calls that
// only draw, and materials if there are many among them. It takes Lists in place of a core, and
// returns how many commands there are.
EXPORT Outcome cut_tape(const Lists& lists, const Call& call) {
  constexpr int FLOOD = 16;
  auto flags_at = [&](long long at) {
    const bool is_there = at < call[0].size && call[2].whole;
    return is_there ? lists.entries[((const Taped*)(call[0].first + at))->entry].flags : 0;
  };
  auto after = [&](long long at) { return at + size_of(*(const Taped*)(call[0].first + at)); };
  long long *const ends = (long long*)call[1].whole, count = 0;
  for (long long at = 0, scanned = 0, joining = 0; at < call[0].size; ends[count++] = at) {
    if (at >= scanned) {
      int materials = 0;
      for (scanned = at; flags_at(scanned) & (IN_RUNS | IN_FLOODS); scanned = after(scanned))
        materials += !!(flags_at(scanned) & IN_FLOODS);
      joining = materials > FLOOD ? IN_RUNS | IN_FLOODS : IN_RUNS;
    }
    const bool is_run = flags_at(at) & joining;
    do at = after(at);
    while (is_run && flags_at(at) & joining);
  }
  return count;
}
