// What the C of a translated kernel stands on. Every register is a 64-bit word that holds the bits of its value.
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
typedef uint64_t Word;
typedef union { Word word; float f32; double f64; } Bits;

int may_access(const void* address, int size);

#define f32_of(bits) ((Bits){.word = (bits)}.f32)
#define f64_of(bits) ((Bits){.word = (bits)}.f64)
#define word_of_f32(value) ((Word)(uint32_t)(Bits){.f32 = (value)}.word)
#define word_of_f64(value) ((Bits){.f64 = (value)}.word)

// .ftz turns a subnormal number into zero, and a device has only one NaN. Nearly every instruction calls this,
// and inlining its branches makes a large kernel five times as slow to compile.
static __attribute__((noinline, const)) float flushed(float x) {
    return fabsf(x) < 0x1p-126f ? copysignf(0, x) : x != x ? f32_of(0x7fffffff) : x;
}

INLINE double saturated(double x, double low, double high) { return x != x ? 0 : x < low ? low : x > high ? high : x; }

// An approximate instruction errs by up to the units in the last place that NVIDIA documents for it, the same way
// for the same value. Powers of two are exact.
static int scatter(float x, int most) {
    uint32_t hash = word_of_f32(x) * 2654435761u;
    hash = (hash ^ hash >> 15) * 0x85ebca6b;
    return (int)((hash ^ hash >> 13) % (2 * most + 1)) - most;
}

static float approximate(float x, int units) {
    return isnormal(x) && (word_of_f32(x) & 0x7fffff) ? f32_of(word_of_f32(x) + scatter(x, units)) : x;
}

// Near 1 its error is absolute: up to 2^-22.
static float approximate_log2(float x) {
    float exact = log2f(x);
    return x == 1 ? 0 : x >= 0.5f && x <= 2 ? exact + scatter(x, 8) * 0x1p-25f : approximate(exact, 2);
}

static float fma_rounded_down(float a, float b, float c) {
    double exact = (double)a * b + c;
    float nearest = exact;
    return nearest > exact ? nextafterf(nearest, -INFINITY) : nearest;
}

static uint32_t permuted(uint32_t low, uint32_t high, uint32_t selectors) {
    Word bytes = low | (Word)high << 32;
    uint32_t result = 0;
    for (int k = 0; k < 4; k++) {
        int selector = selectors >> 4 * k & 15;
        uint32_t byte = bytes >> 8 * (selector & 7) & 255;
        result |= (selector & 8 ? (byte & 128 ? 255 : 0) : byte) << 8 * k;
    }
    return result;
}

