#include "sinkhorn/join.hpp"

#include <cmath>
#include <numeric>

#include "support/numerics.hpp"
#include "support/rows.hpp"

namespace pinsot {
namespace {

constexpr double kLeastMass = 1e-290;

double row_total(const Entries& entries, Index i) {
  const auto values = entries.values.begin();
  return std::accumulate(values + entries.starts[i], values + entries.starts[i + 1], kLeastMass);
}

// Builds `height` rows by calling fill(i, part) for each.
template <class Fill>
Entries by_rows(Index height, Index width, double work, int threads, Fill fill) {
  return build_rows(height, width, work, threads, [&] { return fill; });
}

}  // namespace

Entries join(const Entries& first, const Entries& second, double theta, int threads) {
  // A node's entries are drawn evenly, so that light columns are not left out, once heavy ones are split.
  Buffer<double> rates(second.height());  // entries for each unit of a node's mass
  const Entries shares =
      by_rows(second.height(), second.width, second.size(), threads, [&](Index k, Entries& part) {
        const double total = row_total(second, k);
        rates[k] = (second.starts[k + 1] - second.starts[k]) / total;
        for (Offset e = second.starts[k]; e < second.starts[k + 1]; ++e) {
          const auto pieces = static_cast<Offset>(std::max(second.values[e] * rates[k] + 0.5, 1.0));
          part.make_room(pieces);
          for (Offset t = 0; t < pieces; ++t)
            part.put(second.columns[e], second.values[e] / (total * pieces));
        }
      });
  return by_rows(first.height(), second.width, first.size(), threads, [&](Index i, Entries& part) {
    const double row_rate = 1 / (theta * row_total(first, i));
    for (Offset e = first.starts[i]; e < first.starts[i + 1]; ++e) {
      const Index k = first.columns[e];
      const Offset choices = shares.starts[k + 1] - shares.starts[k];
      if (choices == 0) continue;
      // A row that is heavier than its columns needs as many entries as they have.
      const double wanted = first.values[e] * std::max(row_rate, rates[k]) + 0.5;
      const auto draws = static_cast<Offset>(wanted > 1 ? std::min<double>(wanted, second.width) : 1);
      const double stride = static_cast<double>(choices) / draws;
      const double phase = uniform(e);
      part.make_room(draws);
      for (Offset t = 0; t < draws; ++t) {
        const Offset drawn =
            shares.starts[k] + std::min(static_cast<Offset>((t + phase) * stride), choices - 1);
        part.put(shares.columns[drawn], first.values[e] * stride * shares.values[drawn]);
      }
    }
  });
}

}  // namespace pinsot
