// The parts of CUDA's runtime and driver that CuPy calls, for two devices that are really this CPU.
// Work on a stream is only queued, and happens when something waits for it: the latest that CUDA allows.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <dlfcn.h>
#include <driver_types.h>
#include <functional>
#include <map>
#include <mutex>
#include <set>
#include <vector>

struct State {  // mirrored in __init__.py
    long memory = 8L << 30, largest_allocation = 8L << 30;
    long allocated, allocations, peak_allocated, pinned, peak_pinned;
    long bytes_to_device, bytes_to_host, modules_loaded, longest_queue, bad_accesses;
};
extern "C" { State state; }

namespace {

constexpr int DEVICES = 2;

struct Stream {
    std::deque<std::function<void()>> queue;
    bool is_non_blocking = false;
    int device = 0;
};
struct Event {
    Stream* stream = nullptr;
    long recorded = 0, reached = 0;
    double seconds = 0;
};
struct Kernel {
    void (*run)(void** parameters, unsigned blocks, unsigned threads);
    const int* parameter_sizes;
};
struct Allocation {
    size_t size;
    int device;
};
using Allocations = std::map<const char*, Allocation>;
using Lock = std::lock_guard<std::recursive_mutex>;

// Never destroyed, since Python frees its arrays after static destructors have run.
auto& mutex = *new std::recursive_mutex;
auto& streams = *new std::set<Stream*>;
auto& device_memory = *new Allocations;
auto& pinned_memory = *new Allocations;
Stream* default_streams = new Stream[DEVICES];

thread_local int current_device = 0;
int running_device = 0;
bool has_faulted = false;
void* (*load_module)(const char* ptx);

bool is_default(void* handle) { return (size_t)handle <= 2; }
Stream* stream_of(void* handle) { return is_default(handle) ? &default_streams[current_device] : (Stream*)handle; }

void run_next(Stream* stream) {
    auto work = std::move(stream->queue.front());
    stream->queue.pop_front();
    work();
}

void drain(Stream* stream) {
    while (!stream->queue.empty()) run_next(stream);
}

void drain_all() {
    for (auto stream : streams) drain(stream);
    for (int device = 0; device < DEVICES; device++) drain(&default_streams[device]);
}

// The default stream and the blocking ones wait for each other.
void enqueue(void* handle, std::function<void()> work) {
    Stream* stream = stream_of(handle);
    if (is_default(handle)) {
        for (auto other : streams)
            if (!other->is_non_blocking) drain(other);
    } else if (!stream->is_non_blocking) {
        drain(stream_of(nullptr));
    }
    stream->queue.push_back(std::move(work));
    state.longest_queue = std::max(state.longest_queue, (long)stream->queue.size());
}

// A kernel's bad access is reported by the next wait, as a device reports it.
int outcome_of_wait() {
    bool failed = has_faulted;
    has_faulted = false;
    return failed ? cudaErrorIllegalAddress : cudaSuccess;
}

const Allocation* holding(const Allocations& memory, const void* address, size_t size = 1) {
    auto after = memory.upper_bound((const char*)address);
    if (after == memory.begin()) return nullptr;
    auto found = std::prev(after);
    return (const char*)address + size <= found->first + found->second.size ? &found->second : nullptr;
}

// New memory holds a pattern, so that whatever reads it before writing it goes wrong.
void* allocate(Allocations& memory, size_t size) {
    void* address = nullptr;
    if (posix_memalign(&address, 512, size + 1)) return nullptr;
    memset(address, 0xCD, size);
    memory[(char*)address] = {size, current_device};
    return address;
}

size_t release(Allocations& memory, void* address) {
    drain_all();
    size_t size = memory[(char*)address].size;
    memory.erase((char*)address);
    free(address);
    return size;
}

}  // namespace

extern "C" {

void set_module_loader(void* (*loader)(const char*)) { load_module = loader; }

// Kernels call this before each access to global memory.
int may_access(const void* address, int size) {
    auto allocation = holding(device_memory, address, size);
    if (allocation && allocation->device == running_device && (size_t)address % size == 0) return 1;
    state.bad_accesses++;
    has_faulted = true;
    return 0;
}

int unimplemented() {
    fprintf(stderr, "The virtual GPU lacks the call from %p.\n", __builtin_return_address(0));
    return cudaErrorNotSupported;
}

// Devices

int virtual_cudaGetDeviceCount(int* count) {
    const char* visible = getenv("CUDA_VISIBLE_DEVICES");
    *count = !visible ? DEVICES : !*visible ? 0 : strchr(visible, ',') ? DEVICES : 1;
    return *count ? cudaSuccess : cudaErrorNoDevice;
}
int virtual_cudaGetDevice(int* device) { return *device = current_device, cudaSuccess; }
int virtual_cudaSetDevice(int device) {
    if (device >= DEVICES) return cudaErrorInvalidDevice;
    return current_device = device, cudaSuccess;
}
int virtual_cudaGetLastError() { return cudaSuccess; }
int virtual_cudaDriverGetVersion(int* version) { return *version = 13000, cudaSuccess; }
int virtual_cudaRuntimeGetVersion(int* version) { return *version = 13000, cudaSuccess; }
const char* virtual_cudaGetErrorString(int error) {
    return error == cudaErrorMemoryAllocation ? "out of memory"
           : error == cudaErrorNoDevice       ? "no CUDA-capable device is detected"
           : error == cudaErrorIllegalAddress ? "an illegal memory access was encountered"
                                              : "an error of the virtual GPU";
}
const char* virtual_cudaGetErrorName(int error) { return virtual_cudaGetErrorString(error); }
int virtual_cudaGetDeviceProperties(cudaDeviceProp* properties, int) {
    memset(properties, 0, sizeof *properties);
    strcpy(properties->name, "Virtual GPU");
    properties->warpSize = 32;
    properties->major = 8;
    return cudaSuccess;
}
int virtual_cudaDeviceGetAttribute(int* value, int attribute, int) {
    *value = attribute == cudaDevAttrComputeCapabilityMajor ? 8
             : attribute == cudaDevAttrWarpSize             ? 32
             : attribute == cudaDevAttrMultiProcessorCount  ? 108
             : attribute == cudaDevAttrMaxThreadsPerBlock   ? 1024
                                                            : 0;
    return cudaSuccess;
}
int virtual_cudaDeviceCanAccessPeer(int* can, int, int) { return *can = 0, cudaSuccess; }
int virtual_cudaDeviceSynchronize() {
    Lock lock(mutex);
    drain_all();
    return outcome_of_wait();
}

// Memory

int virtual_cudaMemGetInfo(size_t* unused, size_t* total) {
    *total = state.memory;
    *unused = state.memory - state.allocated;
    return cudaSuccess;
}
int virtual_cudaMalloc(void** address, size_t size) {
    Lock lock(mutex);
    bool fits = (long)size <= std::min(state.memory - state.allocated, state.largest_allocation);
    if (!fits || !(*address = allocate(device_memory, size))) return cudaErrorMemoryAllocation;
    state.allocations++;
    state.allocated += size;
    state.peak_allocated = std::max(state.peak_allocated, state.allocated);
    return cudaSuccess;
}
int virtual_cudaFree(void* address) {
    Lock lock(mutex);
    if (address) state.allocated -= release(device_memory, address);
    return cudaSuccess;
}
int virtual_cudaHostAlloc(void** address, size_t size, unsigned) {
    Lock lock(mutex);
    if (!(*address = allocate(pinned_memory, size))) return cudaErrorMemoryAllocation;
    state.pinned += size;
    state.peak_pinned = std::max(state.peak_pinned, state.pinned);
    return cudaSuccess;
}
int virtual_cudaFreeHost(void* address) {
    Lock lock(mutex);
    state.pinned -= release(pinned_memory, address);
    return cudaSuccess;
}
int virtual_cudaPointerGetAttributes(cudaPointerAttributes* attributes, void* address) {
    Lock lock(mutex);
    memset(attributes, 0, sizeof *attributes);
    if (auto allocation = holding(device_memory, address)) {
        attributes->type = cudaMemoryTypeDevice;
        attributes->device = allocation->device;
        attributes->devicePointer = address;
    } else if (holding(pinned_memory, address)) {
        attributes->type = cudaMemoryTypeHost;
        attributes->hostPointer = address;
    }
    return cudaSuccess;
}
// Pageable memory is read at once and written before the call returns. Only pinned memory is left to the stream.
int virtual_cudaMemcpyAsync(void* target, void* source, size_t size, int, void* stream) {
    Lock lock(mutex);
    bool from_device = holding(device_memory, source, size), to_device = holding(device_memory, target, size);
    if (!from_device && !to_device) return cudaErrorInvalidValue;
    if (!from_device) state.bytes_to_device += size;
    if (!to_device) state.bytes_to_host += size;
    if (from_device || holding(pinned_memory, source, size)) {
        enqueue(stream, [=] { memmove(target, source, size); });
    } else {
        std::vector<char> staged((char*)source, (char*)source + size);
        enqueue(stream, [=] { memcpy(target, staged.data(), size); });
    }
    if (!to_device && !holding(pinned_memory, target, size)) drain(stream_of(stream));
    return cudaSuccess;
}
int virtual_cudaMemcpy(void* target, void* source, size_t size, int kind) {
    Lock lock(mutex);
    if (int error = virtual_cudaMemcpyAsync(target, source, size, kind, nullptr)) return error;
    drain(stream_of(nullptr));
    return outcome_of_wait();
}
int virtual_cudaMemsetAsync(void* target, int value, size_t size, void* stream) {
    Lock lock(mutex);
    enqueue(stream, [=] { memset(target, value, size); });
    return cudaSuccess;
}
int virtual_cudaMemset(void* target, int value, size_t size) {
    return virtual_cudaMemsetAsync(target, value, size, nullptr);
}

// Streams and events

int virtual_cudaStreamCreateWithFlags(Stream** stream, unsigned flags) {
    Lock lock(mutex);
    streams.insert(*stream = new Stream{{}, bool(flags & cudaStreamNonBlocking), current_device});
    return cudaSuccess;
}
int virtual_cudaStreamCreateWithPriority(Stream** stream, unsigned flags, int) {
    return virtual_cudaStreamCreateWithFlags(stream, flags);
}
int virtual_cudaStreamCreate(Stream** stream) { return virtual_cudaStreamCreateWithFlags(stream, 0); }
int virtual_cudaStreamDestroy(Stream* stream) {
    Lock lock(mutex);
    drain(stream);
    streams.erase(stream);
    return cudaSuccess;
}
int virtual_cudaStreamSynchronize(void* stream) {
    Lock lock(mutex);
    drain(stream_of(stream));
    return outcome_of_wait();
}
int virtual_cudaStreamIsCapturing(void*, int* status) { return *status = 0, cudaSuccess; }
int virtual_cudaEventCreateWithFlags(Event** event, unsigned) { return *event = new Event, cudaSuccess; }
int virtual_cudaEventCreate(Event** event) { return virtual_cudaEventCreateWithFlags(event, 0); }
int virtual_cudaEventDestroy(Event*) { return cudaSuccess; }  // queued work may still name it
int virtual_cudaEventRecord(Event* event, void* stream) {
    Lock lock(mutex);
    event->stream = stream_of(stream);
    long turn = ++event->recorded;
    enqueue(stream, [=] {
        event->reached = turn;
        event->seconds = std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
    });
    return cudaSuccess;
}
int virtual_cudaEventSynchronize(Event* event) {
    Lock lock(mutex);
    while (event->reached < event->recorded) run_next(event->stream);
    return outcome_of_wait();
}
int virtual_cudaEventQuery(Event* event) {
    Lock lock(mutex);
    return event->reached < event->recorded ? cudaErrorNotReady : cudaSuccess;
}
int virtual_cudaStreamWaitEvent(void*, Event* event, unsigned) { return virtual_cudaEventSynchronize(event); }
int virtual_cudaEventElapsedTime(float* milliseconds, Event* start, Event* end) {
    *milliseconds = 1000 * (end->seconds - start->seconds);
    return cudaSuccess;
}

// The driver's own interface, by which CuPy loads and launches kernels

int cuCtxGetCurrent(void** context) { return *context = &state, 0; }
int cuCtxGetDevice(int* device) { return *device = current_device, 0; }
int cuGetErrorName(int, const char** name) { return *name = "CUDA_ERROR_VIRTUAL", 0; }
int cuGetErrorString(int, const char** text) { return *text = "an error of the virtual GPU", 0; }
int cuModuleLoadData(void** module, const char* ptx) {
    *module = load_module(ptx);
    Lock lock(mutex);
    state.modules_loaded++;
    return *module ? 0 : cudaErrorInvalidPtx;
}
int cuModuleUnload(void*) { return 0; }
int cuModuleGetFunction(Kernel** kernel, void* module, const char*) {
    *kernel = new Kernel{(decltype(Kernel::run))dlsym(module, "run"), (int*)dlsym(module, "parameter_sizes")};
    return 0;
}
int cuLaunchKernel(Kernel* kernel, unsigned blocks, unsigned, unsigned, unsigned threads, unsigned, unsigned,
                   unsigned, void* stream, void** parameters, void**) {
    Lock lock(mutex);
    int device = current_device;
    if (!is_default(stream) && stream_of(stream)->device != device) return cudaErrorInvalidResourceHandle;
    std::vector<std::vector<char>> copies;
    for (int k = 0; kernel->parameter_sizes[k]; k++)
        copies.emplace_back((char*)parameters[k], (char*)parameters[k] + kernel->parameter_sizes[k]);
    enqueue(stream, [=]() mutable {
        std::vector<void*> addresses;
        for (auto& copy : copies) addresses.push_back(copy.data());
        running_device = device;
        kernel->run(addresses.data(), blocks, threads);
    });
    return 0;
}
}
