// Finds the primitive at each pixel with Embree, as well as we know how: coherent packets of its
// widest native size, over square blocks of pixels, on as many threads as we have ourselves.
#if __has_include(<embree4/rtcore.h>)
#include <embree4/rtcore.h>
#else
#include <embree3/rtcore.h>
#endif

#include <stdio.h>

#include "cpu/threads.h"

struct Tracer {
  RTCDevice device;
  RTCScene scene;
  int threads;
};

static void attach(RTCScene scene, RTCGeometry geometry) {
  rtcCommitGeometry(geometry);
  rtcAttachGeometry(scene, geometry);
  rtcReleaseGeometry(geometry);
}

// The positions need 4 more bytes after them. Returns null if Embree fails.
EXPORT Tracer* build(const float* positions, unsigned vertices, const unsigned* indices,
                     unsigned triangles, const float* instances, unsigned count, int threads) {
  char settings[32];
  snprintf(settings, sizeof settings, "threads=%d", threads);
  const RTCDevice device = rtcNewDevice(settings);
  if (!device) return nullptr;
  RTCScene scene = rtcNewScene(device);
  const RTCGeometry mesh = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_TRIANGLE);
  rtcSetSharedGeometryBuffer(mesh, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3, positions, 0, 12,
                             vertices);
  rtcSetSharedGeometryBuffer(mesh, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, indices, 0, 12,
                             triangles);
  attach(scene, mesh);
  rtcCommitScene(scene);
  if (instances) {
    const RTCScene model = scene;
    scene = rtcNewScene(device);
    for (unsigned i = 0; i < count; i++) {
      const RTCGeometry instance = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_INSTANCE);
      rtcSetGeometryInstancedScene(instance, model);
      rtcSetGeometryTransform(instance, 0, RTC_FORMAT_FLOAT3X4_ROW_MAJOR, instances + 16ull * i);
      attach(scene, instance);
    }
    rtcReleaseScene(model);
    rtcCommitScene(scene);
  }
  if (rtcGetDeviceError(device) == RTC_ERROR_NONE) return new Tracer{device, scene, threads};
  rtcReleaseScene(scene), rtcReleaseDevice(device);
  return nullptr;
}

EXPORT void release(Tracer* tracer) {
  rtcReleaseScene(tracer->scene), rtcReleaseDevice(tracer->device);
  delete tracer;
}

EXPORT int version() { return RTC_VERSION; }

// The ray through pixel (x, y), from the top left, runs along first + x * across + y * down.
struct Rays {
  float eye[3], first[3], across[3], down[3], near, far;
};

template <int SIZE, class Packet, class Intersect>
static void trace_packets(const Tracer& tracer, const Rays rays, int width, int height, int* ids,
                          Intersect intersect) {
  constexpr int BLOCK = 16, WIDE = SIZE == 4 ? 2 : 4;
  const int columns = divide_up(width, BLOCK);
  parallel_for(columns * divide_up(height, BLOCK), tracer.threads, [&](int block) {
#if RTC_VERSION_MAJOR == 3
    RTCIntersectContext how;
    rtcInitIntersectContext(&how);
    how.flags = RTC_INTERSECT_CONTEXT_FLAG_COHERENT;
#else
    RTCIntersectArguments how;
    rtcInitIntersectArguments(&how);
    how.flags = RTC_RAY_QUERY_FLAG_COHERENT;
#endif
    for (int first = 0; first < BLOCK * BLOCK / SIZE; first++) {
      const int left = block % columns * BLOCK + first % (BLOCK / WIDE) * WIDE;
      const int top = block / columns * BLOCK + first / (BLOCK / WIDE) * (SIZE / WIDE);
      alignas(64) int valid[SIZE];
      Packet packet;
      for (int i = 0; i < SIZE; i++) {
        const int x = left + i % WIDE, y = top + i / WIDE;
        auto along = [&](int k) { return rays.first[k] + x * rays.across[k] + y * rays.down[k]; };
        auto& ray = packet.ray;
        valid[i] = -(x < width && y < height);
        ray.org_x[i] = rays.eye[0], ray.org_y[i] = rays.eye[1], ray.org_z[i] = rays.eye[2];
        ray.dir_x[i] = along(0), ray.dir_y[i] = along(1), ray.dir_z[i] = along(2);
        ray.tnear[i] = rays.near, ray.tfar[i] = rays.far, ray.time[i] = 0;
        ray.mask[i] = -1, ray.flags[i] = 0;
        packet.hit.geomID[i] = packet.hit.primID[i] = RTC_INVALID_GEOMETRY_ID;
      }
#if RTC_VERSION_MAJOR == 3
      intersect(valid, tracer.scene, &how, &packet);
#else
      intersect(valid, tracer.scene, &packet, &how);
#endif
      for (int i = 0; i < SIZE; i++) {
        if (valid[i]) ids[(top + i / WIDE) * width + left + i % WIDE] = packet.hit.primID[i];
      }
    }
  });
}

EXPORT void trace(const Tracer* tracer, const Rays* rays, int width, int height, int* ids) {
  if (rtcGetDeviceProperty(tracer->device, RTC_DEVICE_PROPERTY_NATIVE_RAY16_SUPPORTED)) {
    trace_packets<16, RTCRayHit16>(*tracer, *rays, width, height, ids, rtcIntersect16);
  } else if (rtcGetDeviceProperty(tracer->device, RTC_DEVICE_PROPERTY_NATIVE_RAY8_SUPPORTED)) {
    trace_packets<8, RTCRayHit8>(*tracer, *rays, width, height, ids, rtcIntersect8);
  } else {
    trace_packets<4, RTCRayHit4>(*tracer, *rays, width, height, ids, rtcIntersect4);
  }
}
