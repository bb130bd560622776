// Stands in for the CUDA driver and runtime calls that CuPy makes.
//
// Everything runs at once, in the order of the calls. What a real device would do later is noted
// in a trace, with its stream, so that tests can check the waits between streams and by the host.
#include <fstream>
#include <list>

#include "accesses.h"
#include "collectives.h"

namespace {

enum Status {
  OK = 0,
  INVALID_VALUE = 1,
  OUT_OF_MEMORY = 2,
  BAD_DEVICE = 101,
  BAD_IMAGE = 200,
  NO_FILE = 301,
  NOT_FOUND = 500,
  LAUNCH_FAILED = 719
};

using Module = std::list<Kernel>;

// Never destroyed: CuPy frees its memory while the process exits.
struct Simulator {
  std::recursive_mutex mutex;
  Operations operations;
  Heap heap;
  std::map<std::string, Counts> counts;
  std::string trace, message, report;
  std::mt19937 random;
  bool shuffled = false;
  u64 handles = 16;

  Simulator() { add_arithmetic(operations), add_accesses(operations), add_collectives(operations); }
}& sim = *new Simulator;

#define LOCKED std::lock_guard lock(sim.mutex)

int note(const std::string& what, u64 stream, u64 event = 0) {
  LOCKED;
  constexpr size_t MAX_TRACE = 1 << 24;
  if (sim.trace.size() < MAX_TRACE) {
    sim.trace += what + " " + std::to_string(stream) + " " + std::to_string(event) + "\n";
  }
  return OK;
}

int refuse(Status status, const std::string& why) { return sim.message = why, status; }

int new_handle(u64* handle) {
  LOCKED;
  return *handle = sim.handles++, OK;
}

int allocate(void** memory, size_t size, bool pinned) {
  LOCKED;
  return (*memory = sim.heap.allocate(size, pinned)) ? OK : OUT_OF_MEMORY;
}

}  // namespace

extern "C" {

// For __init__.py.

int (*gpusim_translate)(Module*, const char* ptx);

int gpusim_add_kernel(Module* module, const char* text) {
  try {
    return module->push_back(read_kernel(text, sim.operations)), OK;
  } catch (const std::exception& error) {
    return refuse(BAD_IMAGE, error.what());
  }
}

int gpusim_refuse(const char* why) { return refuse(BAD_IMAGE, why); }
void gpusim_shuffle(u32 seed) { sim.shuffled = seed != 0, sim.random.seed(seed); }
void gpusim_set_capacity(u64 bytes) { sim.heap.capacity = bytes; }
u64 gpusim_used() { return sim.heap.used; }
u64 gpusim_peak() { return sim.heap.peak; }
const char* gpusim_trace() { return sim.trace.c_str(); }
void gpusim_reset() { sim.counts.clear(), sim.trace.clear(), sim.heap.peak = sim.heap.used; }

const char* gpusim_counts() {
  std::ostringstream text;
  for (const auto& [name, c] : sim.counts) {
    text << name;
    for (u64 count : {c.launches, c.blocks, c.instructions, c.thread_instructions, c.sectors,
                      c.atomics, c.busiest_block}) {
      text << ' ' << count;
    }
    text << '\n';
  }
  return (sim.report = text.str()).c_str();
}

// The runtime. __init__.py points CuPy's own copy of each function at the one here.

int sim_cudaGetDeviceCount(int* count) { return *count = 1, OK; }
int sim_cudaGetDevice(int* device) { return *device = 0, OK; }
int sim_cudaSetDevice(int device) { return device ? BAD_DEVICE : OK; }
int sim_cudaDriverGetVersion(int* version) { return *version = 13050, OK; }
int sim_cudaGetLastError() { return OK; }

int sim_cudaDeviceGetAttribute(int* value, int attribute, int) {
  enum {
    THREADS_PER_BLOCK = 1,
    BLOCK_X,
    BLOCK_Y,
    BLOCK_Z,
    GRID_X,
    GRID_Y,
    GRID_Z,
    SHARED_PER_BLOCK,
    WARP_SIZE = 10,
    MULTIPROCESSORS = 16,
    THREADS_PER_MULTIPROCESSOR = 39,
    MAJOR = 75,
    MINOR
  };
  std::map<int, int> values = {{THREADS_PER_BLOCK, 1024},
                               {BLOCK_X, 1024},
                               {BLOCK_Y, 1024},
                               {BLOCK_Z, 64},
                               {GRID_X, 0x7FFFFFFF},
                               {GRID_Y, 65535},
                               {GRID_Z, 65535},
                               {SHARED_PER_BLOCK, 49152},
                               {WARP_SIZE, 32},
                               {MULTIPROCESSORS, 4},
                               {THREADS_PER_MULTIPROCESSOR, 1536},
                               {MAJOR, 8},
                               {MINOR, 6}};
  return *value = values[attribute], OK;
}

int sim_cudaGetDeviceProperties(char* properties, int) {
  constexpr int KNOWN_BYTES = 712, WARP_SIZE_OFFSET = 308;  // the name comes first
  memset(properties, 0, KNOWN_BYTES);
  strcpy(properties, "simulated device");
  return *(int*)(properties + WARP_SIZE_OFFSET) = 32, OK;
}

int sim_cudaMemGetInfo(size_t* available, size_t* total) {
  return *total = sim.heap.capacity, *available = *total - std::min(*total, sim.heap.used), OK;
}

int sim_cudaMalloc(void** memory, size_t size) { return allocate(memory, size, false); }
int sim_cudaHostAlloc(void** memory, size_t size, u32) { return allocate(memory, size, true); }

int sim_cudaFree(void* memory) {
  LOCKED;
  return sim.heap.release(memory) ? OK : INVALID_VALUE;
}

int sim_cudaFreeHost(void* memory) { return sim_cudaFree(memory); }

int sim_cudaPointerGetAttributes(void* result, u64 address) {
  LOCKED;
  const Allocation* allocation = sim.heap.find(address, 1);
  struct {
    int type, device;
    u64 on_device, on_host;
  } attributes = {!allocation ? 0 : allocation->pinned ? 1 : 2, 0, address, address};
  return memcpy(result, &attributes, sizeof attributes), OK;
}

int sim_cudaMemcpyAsync(u64 to, u64 from, size_t size, int kind, u64 stream) {
  LOCKED;
  enum { TO_DEVICE = 1, TO_HOST = 2 };  // bits of the kind
  const Allocation *target = sim.heap.find(to, size), *source = sim.heap.find(from, size);
  if (size && ((kind & TO_DEVICE && !target) || (kind & TO_HOST && !source))) return INVALID_VALUE;
  memmove((void*)to, (void*)from, size);
  note(kind == TO_DEVICE ? "upload" : kind == TO_HOST ? "download" : "copy", stream);
  // With pageable memory, the call does not return until the stream has reached the copy.
  return target && source ? OK : note("host-wait", stream);
}

int sim_cudaMemcpy(u64 to, u64 from, size_t size, int kind) {
  return note("host-wait", 0), sim_cudaMemcpyAsync(to, from, size, kind, 0);
}

int sim_cudaMemsetAsync(u64 to, int value, size_t size, u64 stream) {
  LOCKED;
  if (size && !sim.heap.find(to, size)) return INVALID_VALUE;
  return memset((void*)to, value, size), note("memset", stream);
}

int sim_cudaMemset(u64 to, int value, size_t size) {
  return sim_cudaMemsetAsync(to, value, size, 0);
}
int sim_cudaDeviceSynchronize() { return note("host-wait", 0); }
int sim_cudaStreamCreate(u64* stream) { return new_handle(stream); }
int sim_cudaStreamCreateWithFlags(u64* stream, u32) { return new_handle(stream); }
int sim_cudaStreamCreateWithPriority(u64* stream, u32, int) { return new_handle(stream); }
int sim_cudaStreamDestroy(u64) { return OK; }
int sim_cudaStreamQuery(u64) { return OK; }
int sim_cudaStreamIsCapturing(u64, int* capturing) { return *capturing = 0, OK; }
int sim_cudaStreamSynchronize(u64 stream) { return note("host-wait", stream); }
int sim_cudaStreamWaitEvent(u64 stream, u64 event, u32) {
  return note("stream-wait", stream, event);
}
int sim_cudaEventCreateWithFlags(u64* event, u32) { return new_handle(event); }
int sim_cudaEventDestroy(u64) { return OK; }
int sim_cudaEventQuery(u64) { return OK; }
int sim_cudaEventRecord(u64 event, u64 stream) { return note("record", stream, event); }
int sim_cudaEventSynchronize(u64 event) { return note("host-wait", 0, event); }

// A simulation has no times to give.
int sim_cudaEventElapsedTime(float* milliseconds, u64, u64) { return *milliseconds = 0, OK; }

// The driver.

int cuGetErrorName(int, const char** name) { return *name = "gpusim", OK; }
int cuGetErrorString(int, const char** text) { return *text = sim.message.c_str(), OK; }
int cuModuleLoadData(Module** module, const char* ptx) {
  return gpusim_translate(*module = new Module, ptx);
}
int cuModuleUnload(Module*) { return OK; }

int cuModuleLoad(Module** module, const char* path) {
  std::ifstream file(path);
  if (!file) return refuse(NO_FILE, path);
  return cuModuleLoadData(module, std::string(std::istreambuf_iterator<char>(file), {}).c_str());
}

int cuModuleGetFunction(Kernel** found, Module* module, const char* name) {
  for (Kernel& kernel : *module) {
    if (kernel.name == name) return *found = &kernel, OK;
  }
  return refuse(NOT_FOUND, std::string("no kernel is called ") + name);
}

int cuLaunchKernel(Kernel* kernel, u32 grid_x, u32 grid_y, u32 grid_z, u32 block_x, u32 block_y,
                   u32 block_z, u32 dynamic_shared, u64 stream, void** arguments, void**) {
  LOCKED;
  const u32 threads = block_x * block_y * block_z;
  if (!grid_x || !grid_y || !grid_z || grid_x >> 31 || grid_y > 65535 || grid_z > 65535 ||
      !threads || threads > kernel->max_threads || dynamic_shared || kernel->shared_size > 49152) {
    return refuse(INVALID_VALUE, kernel->name + ": the launch is beyond the device's limits");
  }
  Launch launch = {*kernel,  {grid_x, grid_y, grid_z}, {block_x, block_y, block_z},         {},
                   sim.heap, sim.counts[kernel->name], sim.shuffled ? &sim.random : nullptr};
  for (auto [offset, size] : kernel->parameters) {
    launch.parameters.resize(offset + size);
    memcpy(&launch.parameters[offset], *arguments++, size);
  }
  try {
    run(launch);
  } catch (const std::exception& error) {
    return refuse(LAUNCH_FAILED, error.what());
  }
  return note("launch", stream);
}

}  // extern "C"
