// A kernel as the machine runs it.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstring>
#include <map>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

using u8 = uint8_t;
using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;
using Lanes = u32;  // a bit for each thread of a warp

constexpr u8 POISON = 0xCD;

template <class... Arguments>
[[noreturn]] void fault(const char* format, Arguments... arguments) {
  char text[512];
  snprintf(text, sizeof text, format, arguments...);
  throw std::runtime_error(text);
}

struct Warp;
struct Instruction;

enum class Flow { PLAIN, BRANCH, FALLTHROUGH, EXIT, BARRIER, COLLECTIVE };

struct Operation {
  void (*run)(Warp&, const Instruction&, Lanes) = nullptr;
  int operands = 0;
  Flow flow = Flow::PLAIN;
  u64 detail = 0;  // for `run`: where a memory access's space starts, say
};

struct Instruction {
  Operation operation;
  const char* name;
  int guard;  // a row, or -1
  bool negated;
  int64_t number;  // an address's offset, or a branch's target
  int rows[9];
};

struct Kernel {
  std::string name;
  int device;  // that it was loaded on
  int rows;
  u32 shared_size, local_size, max_threads;
  std::vector<std::pair<u32, u32>> parameters;  // offset and size
  std::vector<std::pair<int, u64>> constants;   // row and value
  std::vector<Instruction> code;
};

// Operations by their whole PTX name, so that no modifier can go unnoticed.
using Operations = std::map<std::string, Operation>;

template <class Pairs>
void read_pairs(std::istream& text, Pairs& pairs) {
  size_t count;
  text >> count;
  pairs.resize(count);
  for (auto& pair : pairs) text >> pair.first >> pair.second;
}

inline Kernel read_kernel(const char* source, const Operations& operations) {
  std::istringstream text(source);
  Kernel kernel;
  text >> kernel.name >> kernel.rows >> kernel.shared_size >> kernel.local_size >>
      kernel.max_threads;
  read_pairs(text, kernel.parameters);
  read_pairs(text, kernel.constants);
  size_t length;
  text >> length;
  kernel.code.resize(length);
  for (Instruction& instruction : kernel.code) {
    std::string name;
    int operands;
    text >> name >> instruction.guard >> instruction.negated >> instruction.number >> operands;
    auto found = operations.find(name);
    if (found == operations.end()) fault("unknown instruction %s", name.c_str());
    if (operands != found->second.operands) fault("unknown form of %s", name.c_str());
    instruction.operation = found->second;
    instruction.name = found->first.c_str();
    for (int i = 0; i < operands; i++) text >> instruction.rows[i];
  }
  return kernel;
}
