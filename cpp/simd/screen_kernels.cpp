#include "simd/screen_kernels.hpp"

#include "simd/curve.hpp"

namespace pinsot {
namespace {

constexpr int kScreenPanel = 2 * kSingles;

inline Singles spread(float x) { return x - Singles{}; }
inline Singles signed_square(Singles x) { return x * Singles(Bits(x) & 0x7fffffff7fffffffu); }

// One bit for each lane in which x <= y.
inline uint32_t singles_at_most(Singles x, Singles y) {
#if defined(__AVX512F__)
  return _mm512_cmp_ps_mask(x, y, _CMP_LE_OQ);
#elif defined(__AVX2__)
  return _mm256_movemask_ps(_mm256_cmp_ps(x, y, _CMP_LE_OQ));
#elif defined(__SSE2__)
  return _mm_movemask_ps(_mm_cmple_ps(x, y));
#else
  uint32_t mask = 0;
  for (int k = 0; k < kSingles; ++k) mask |= uint32_t{x[k] <= y[k]} << k;
  return mask;
#endif
}

// log2(x) + 127 for a normal x, to within kLogError. For a smaller x >= 0 it is too large.
constexpr float kLogError = 3e-4f;
inline Singles rough_logarithm(Singles x) {
  typedef int32_t Words __attribute__((vector_size(4 * kSingles)));
  const Singles rest = Singles((Words(x) & 0x7fffff) | 0x3f800000) - 1;
  const Singles bulge = fused(fused(rest, spread(0.08031f), spread(-0.23669f)), rest, spread(0.43807f));
  return fused(rest - rest * rest, bulge, __builtin_convertvector(Words(x), Singles) * 0x1p-23f);
}

// One bit for each lane whose cost may be at most `reach`.
inline uint32_t powered_at_most(Singles square, float power, Singles reach) {
  const Singles cost = (rough_logarithm(square) - (127 + kPoweredSquare + kLogError)) * power;
  const uint32_t cheap = singles_at_most(cost, rough_logarithm(reach) - (127 + kPoweredCost - kLogError));
  const uint32_t extreme =
      singles_at_most(square, spread(0x1p-100f)) | singles_at_most(spread(0x1p120f), reach);
  return (cheap | extreme) & singles_at_most(Singles{}, reach);
}

enum class Form { kSquare, kRoot, kPower };

template <int kRows, Form kForm>
int32_t screen_tile(const Tile& tile, const ScreenPanels& panels, int32_t begin, int32_t end, Hit* hits) {
  constexpr int kWords = (kRows * kScreenPanel + 63) / 64;
  const int64_t dimension = panels.dimension;
  uintptr_t ahead = tile.ahead;
  int32_t count = 0;
  for (int32_t slot = begin; slot < end; slot += kScreenPanel) {
    Singles sums[kRows][2];
#pragma GCC unroll 6
    for (int r = 0; r < kRows; ++r) {
      sums[r][0] = singles(panels.bases + slot) + tile.bases[r];
      sums[r][1] = singles(panels.bases + slot + kSingles) + tile.bases[r];
    }
    const float* x = tile.points;
    const float* y = panels.points + slot * dimension;
#pragma GCC unroll 2
    for (int64_t k = 0; k < dimension; ++k) {
      __builtin_prefetch(reinterpret_cast<const void*>(ahead), 0, 2);
      ahead += tile.ahead_step;
      const Singles left = singles(y + k * kScreenPanel);
      const Singles right = singles(y + k * kScreenPanel + kSingles);
#pragma GCC unroll 6
      for (int r = 0; r < kRows; ++r) {
        const Singles coordinate = spread(x[k * kRows + r]);
        sums[r][0] = fused(coordinate, left, sums[r][0]);
        sums[r][1] = fused(coordinate, right, sums[r][1]);
      }
    }
    float squares[kRows * kScreenPanel];
    uint64_t words[kWords] = {};
#pragma GCC unroll 12
    for (int part = 0; part < 2 * kRows; ++part) {
      const Singles square = sums[part / 2][part % 2];
      const Singles reach = singles(panels.v + slot + part % 2 * kSingles) + tile.thresholds[part / 2];
      const uint64_t mask =
          kForm == Form::kPower
              ? powered_at_most(square, static_cast<float>(panels.power), reach)
              : singles_at_most(square, kForm == Form::kRoot ? signed_square(reach) : reach);
      words[part * kSingles / 64] |= mask << part * kSingles % 64;
      __builtin_memcpy(squares + part * kSingles, &square, sizeof square);
    }
    uint64_t any = 0;
    for (int w = 0; w < kWords; ++w) any |= words[w];
    if (!any) continue;
    for (int w = 0; w < kWords; ++w) {
      for (uint64_t word = words[w]; word; word &= word - 1) {
        const int32_t place = 64 * w + __builtin_ctzll(word);
        hits[count++] = {place / kScreenPanel, slot + place % kScreenPanel, squares[place]};
      }
    }
  }
  return count;
}

template <int kRows>
auto tile_kernel(const ScreenPanels& panels) {
  if (panels.power != 1) return screen_tile<kRows, Form::kPower>;
  return panels.rooted ? screen_tile<kRows, Form::kRoot> : screen_tile<kRows, Form::kSquare>;
}

int32_t screen(const Tile& tile, const ScreenPanels& panels, int32_t begin, int32_t end, Hit* hits) {
  const auto kernel = tile.rows == 1 ? tile_kernel<1>(panels) : tile_kernel<kTileRows>(panels);
  return kernel(tile, panels, begin, end, hits);
}

// A pair to each lane, so that every sum keeps the order of its coordinates.
void pair_distances(Metric metric, int32_t dimension, const double* const* x, const double* const* y,
                    int32_t count, double* out) {
  for (int32_t first = 0; first < count; first += kLanes) {
    const int lanes = count - first < kLanes ? count - first : kLanes;
    const double *from[kLanes], *to[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) {
      from[lane] = x[first + (lane < lanes ? lane : 0)];
      to[lane] = y[first + (lane < lanes ? lane : 0)];
    }
    Vec total{};
    for (int32_t k = 0; k < dimension; ++k) {
      Vec gap{};
#pragma GCC unroll 8
      for (int lane = 0; lane < kLanes; ++lane) gap[lane] = to[lane][k] - from[lane][k];
      total = metric == Metric::kCityblock ? total + magnitude(gap) : fused(gap, gap, total);
    }
    if (metric == Metric::kEuclidean) total = square_root(total);
    if (metric == Metric::kCosine) total /= 2;
    for (int lane = 0; lane < lanes; ++lane) out[first + lane] = total[lane];
  }
}

void apply_curve(const Distance& distance, const double* opposite, int64_t count, double* values) {
  if (!distance.angular) opposite = values;
  int64_t first = 0;
  for (; first + kLanes <= count; first += kLanes)
    store(values + first, curve(distance, load(values + first), load(opposite + first)));
  if (first == count) return;
  const int lanes = static_cast<int>(count - first);
  const Vec last = curve(distance, load(values + first, lanes), load(opposite + first, lanes));
  for (int lane = 0; lane < lanes; ++lane) values[first + lane] = last[lane];
}

}  // namespace

#define PINSOT_TABLE(set) \
  const ScreenKernels screen_kernels_##set = {kScreenPanel, screen, pair_distances, apply_curve}
#define PINSOT_EXPAND(set) PINSOT_TABLE(set)
PINSOT_EXPAND(PINSOT_SET);

}  // namespace pinsot
