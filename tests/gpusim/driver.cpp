// Stands in for the CUDA driver and runtime calls that CuPy makes.
//
// Each call is also noted in a trace, with its stream, so that tests can count the uploads and the
// waits.
#include <fstream>
#include <list>
#include <utility>

#include "accesses.h"
#include "collectives.h"
#include "streams.h"

namespace {

enum Status {
  OK = 0,
  INVALID_VALUE = 1,
  OUT_OF_MEMORY = 2,
  BAD_DEVICE = 101,
  BAD_IMAGE = 200,
  NO_FILE = 301,
  BAD_HANDLE = 400,
  NOT_FOUND = 500,
  NOT_READY = 600,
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
  Streams streams;
  int devices = 1;
  u32 contexts = 0;  // a bit for each device that has one
  u64 uploaded_bytes = 0;

  Simulator() { add_arithmetic(operations), add_accesses(operations), add_collectives(operations); }
}& sim = *new Simulator;

thread_local int current_device = 0;
thread_local bool has_context = false;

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

// The runtime makes a context on the current device as soon as a call needs one.
int device_in_use() {
  LOCKED;
  sim.contexts |= 1u << current_device, has_context = true;
  return current_device;
}

Stream& stream_of(u64 handle) { return sim.streams.find(handle, device_in_use()); }

// Reports, once, any work that has gone wrong.
int outcome() {
  const std::string failure = std::exchange(sim.streams.failure, "");
  return failure.empty() ? OK : refuse(LAUNCH_FAILED, failure);
}

int allocate(void** memory, size_t size, bool pinned) {
  LOCKED;
  return (*memory = sim.heap.allocate(size, device_in_use(), pinned)) ? OK : OUT_OF_MEMORY;
}

int create_stream(u64* stream, u32 flags) {
  LOCKED;
  constexpr u32 NON_BLOCKING = 1;
  return *stream = sim.streams.create(device_in_use(), !(flags & NON_BLOCKING)), OK;
}

}  // namespace

extern "C" {

// For __init__.py.

int (*gpusim_translate)(Module*, const char* ptx);

int gpusim_add_kernel(Module* module, const char* text) {
  try {
    module->push_back(read_kernel(text, sim.operations));
    return module->back().device = device_in_use(), OK;
  } catch (const std::exception& error) {
    return refuse(BAD_IMAGE, error.what());
  }
}

int gpusim_refuse(const char* why) { return refuse(BAD_IMAGE, why); }
void gpusim_shuffle(u32 seed) { sim.shuffled = seed != 0, sim.random.seed(seed); }
void gpusim_set_capacity(u64 bytes) { sim.heap.capacity = bytes; }
void gpusim_configure(int lazy, int devices) { sim.streams.lazy = lazy, sim.devices = devices; }
u32 gpusim_contexts() { return sim.contexts; }
u64 gpusim_used() { return sim.heap.used[0]; }
u64 gpusim_pinned() { return sim.heap.pinned_bytes; }
u64 gpusim_uploaded() { return sim.uploaded_bytes; }
u64 gpusim_peak() { return sim.heap.peak; }
const char* gpusim_trace() { return sim.trace.c_str(); }
const char* gpusim_message() { return sim.message.c_str(); }

void gpusim_reset() {
  sim.counts.clear(), sim.trace.clear();
  sim.heap.peak = sim.heap.used[0], sim.uploaded_bytes = 0;
}

int gpusim_finish() {
  LOCKED;
  for (int device = 0; device < sim.devices; device++) sim.streams.finish(device);
  return outcome();
}

void gpusim_lend(u64 start, u64 size, u64 stream) {
  LOCKED;
  sim.streams.add(stream_of(stream), [=] { sim.heap.lend(start, size); });
}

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

int sim_cudaGetDeviceCount(int* count) { return *count = sim.devices, OK; }
int sim_cudaGetDevice(int* device) { return *device = current_device, OK; }
int sim_cudaDeviceCanAccessPeer(int* can, int, int) { return *can = 0, OK; }
int sim_cudaDriverGetVersion(int* version) { return *version = 13050, OK; }
int sim_cudaGetLastError() { return OK; }

int sim_cudaSetDevice(int device) {
  if (device < 0 || device >= sim.devices) return BAD_DEVICE;
  return current_device = device, device_in_use(), OK;
}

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
  const u64 used = sim.heap.used[device_in_use()];
  return *total = sim.heap.capacity, *available = *total - std::min(*total, used), OK;
}

int sim_cudaMalloc(void** memory, size_t size) { return allocate(memory, size, false); }
int sim_cudaHostAlloc(void** memory, size_t size, u32) { return allocate(memory, size, true); }

// As on a real device, freeing waits for all the work that might use the memory.
int sim_cudaFree(void* memory) {
  LOCKED;
  if (const Allocation* allocation = sim.heap.find((u64)memory, 0)) {
    for (int device = 0; device < sim.devices; device++) {
      if (allocation->pinned || allocation->device == device) sim.streams.finish(device);
    }
  }
  return sim.heap.release(memory) ? OK : INVALID_VALUE;
}

int sim_cudaFreeHost(void* memory) { return sim_cudaFree(memory); }

int sim_cudaPointerGetAttributes(void* result, u64 address) {
  LOCKED;
  const Allocation* allocation = sim.heap.find(address, 1);
  struct {
    int type, device;
    u64 on_device, on_host;
  } attributes = {!allocation          ? 0
                  : allocation->pinned ? 1
                                       : 2,
                  allocation ? allocation->device : 0, address, address};
  return memcpy(result, &attributes, sizeof attributes), OK;
}

int sim_cudaMemcpyAsync(u64 to, u64 from, size_t size, int kind, u64 stream) {
  LOCKED;
  enum { TO_DEVICE = 1, TO_HOST = 2 };  // bits of the kind
  const Allocation *target = sim.heap.find(to, size), *source = sim.heap.find(from, size);
  if (size && ((kind & TO_DEVICE && !target) || (kind & TO_HOST && !source))) return INVALID_VALUE;
  note(kind == TO_DEVICE ? "upload" : kind == TO_HOST ? "download" : "copy", stream);
  if (kind == TO_DEVICE) sim.uploaded_bytes += size;
  if (!source) {  // pageable memory is read before the call returns
    const std::vector<u8> bytes((u8*)from, (u8*)from + size);
    sim.streams.add(stream_of(stream), [=] { std::copy(bytes.begin(), bytes.end(), (u8*)to); });
  } else {
    const Mark copy =
        sim.streams.add(stream_of(stream), [=] { memmove((void*)to, (void*)from, size); });
    if (!target) sim.streams.reach(copy);
  }
  // With pageable memory, a real device may keep the call until the stream has reached the copy.
  return target && source ? OK : (note("host-wait", stream), outcome());
}

int sim_cudaMemcpyPeerAsync(u64 to, int, u64 from, int, size_t size, u64 stream) {
  constexpr int BETWEEN_DEVICES = 3;
  return sim_cudaMemcpyAsync(to, from, size, BETWEEN_DEVICES, stream);
}

int sim_cudaStreamSynchronize(u64 stream) {
  LOCKED;
  sim.streams.reach(sim.streams.add(stream_of(stream), nullptr));
  return note("host-wait", stream), outcome();
}

int sim_cudaMemcpy(u64 to, u64 from, size_t size, int kind) {
  const int status = sim_cudaMemcpyAsync(to, from, size, kind, 0);
  return status ? status : sim_cudaStreamSynchronize(0);
}

int sim_cudaMemcpyPeer(u64 to, int, u64 from, int source, size_t size) {
  LOCKED;
  sim.streams.finish(source);
  return sim_cudaMemcpyPeerAsync(to, 0, from, source, size, 0);
}

int sim_cudaMemsetAsync(u64 to, int value, size_t size, u64 stream) {
  LOCKED;
  if (size && !sim.heap.find(to, size)) return INVALID_VALUE;
  sim.streams.add(stream_of(stream), [=] { memset((void*)to, value, size); });
  return note("memset", stream);
}

int sim_cudaMemset(u64 to, int value, size_t size) {
  return sim_cudaMemsetAsync(to, value, size, 0);
}

int sim_cudaDeviceSynchronize() {
  LOCKED;
  sim.streams.finish(device_in_use());
  return note("host-wait", 0), outcome();
}

int sim_cudaStreamCreate(u64* stream) { return create_stream(stream, 0); }
int sim_cudaStreamCreateWithFlags(u64* stream, u32 flags) { return create_stream(stream, flags); }
int sim_cudaStreamCreateWithPriority(u64* stream, u32 flags, int) {
  return create_stream(stream, flags);
}
int sim_cudaStreamDestroy(u64) { return OK; }
int sim_cudaStreamIsCapturing(u64, int* capturing) { return *capturing = 0, OK; }

int sim_cudaStreamQuery(u64 stream) {
  LOCKED;
  return Streams::is_reached(stream_of(stream).last) ? OK : NOT_READY;
}

int sim_cudaStreamWaitEvent(u64 stream, u64 event, u32) {
  LOCKED;
  sim.streams.add(stream_of(stream), nullptr, sim.streams.events.at(event).mark);
  return note("stream-wait", stream, event);
}

int sim_cudaEventCreateWithFlags(u64* event, u32) {
  LOCKED;
  return *event = sim.streams.create_event(device_in_use()), OK;
}

int sim_cudaEventDestroy(u64 event) {
  LOCKED;
  return sim.streams.events.erase(event), OK;
}

int sim_cudaEventQuery(u64 event) {
  LOCKED;
  return Streams::is_reached(sim.streams.events.at(event).mark) ? OK : NOT_READY;
}

int sim_cudaEventRecord(u64 handle, u64 stream) {
  LOCKED;
  Event& event = sim.streams.events.at(handle);
  if (event.device != stream_of(stream).device) return BAD_HANDLE;
  event.mark = sim.streams.add(stream_of(stream), nullptr);
  return note("record", stream, handle);
}

int sim_cudaEventSynchronize(u64 event) {
  LOCKED;
  sim.streams.reach(sim.streams.events.at(event).mark);
  return note("host-wait", 0, event), outcome();
}

// A simulation has no times to give.
int sim_cudaEventElapsedTime(float* milliseconds, u64, u64) { return *milliseconds = 0, OK; }

// The driver.

int cuGetErrorName(int, const char** name) { return *name = "gpusim", OK; }
int cuGetErrorString(int, const char** text) { return *text = sim.message.c_str(), OK; }
int cuModuleLoadData(Module** module, const char* ptx) {
  return gpusim_translate(*module = new Module, ptx);
}
int cuCtxGetCurrent(u64* context) { return *context = has_context ? 1 + current_device : 0, OK; }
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
  const int device = device_in_use();
  if (kernel->device != device || stream_of(stream).device != device) {
    return refuse(BAD_HANDLE, kernel->name + ": the kernel or the stream is another device's");
  }
  std::vector<u8> parameters;
  for (auto [offset, size] : kernel->parameters) {
    parameters.resize(offset + size);
    memcpy(&parameters[offset], *arguments++, size);
  }
  sim.streams.add(stream_of(stream), [=] {
    Launch launch = {*kernel,
                     {grid_x, grid_y, grid_z},
                     {block_x, block_y, block_z},
                     parameters,
                     sim.heap,
                     device,
                     sim.counts[kernel->name],
                     sim.shuffled ? &sim.random : nullptr};
    run(launch);
  });
  return note("launch", stream), outcome();
}

}  // extern "C"
