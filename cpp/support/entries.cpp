#include "support/entries.hpp"

#include <numeric>

#include "support/parallel.hpp"

namespace pinsot {

Entries stack(std::vector<Entries>& parts, Index width, int threads) {
  if (parts.size() == 1) {
    parts[0].width = width;
    return std::move(parts[0]);
  }
  std::vector<Offset> first_row{0}, first_entry{0};
  for (const Entries& part : parts) {
    first_row.push_back(first_row.back() + part.height());
    first_entry.push_back(first_entry.back() + part.size());
  }
  Entries all;
  all.width = width;
  all.starts.resize(first_row.back() + 1);
  all.columns.resize(first_entry.back());
  all.values.resize(first_entry.back());
  parallel_for(static_cast<int>(parts.size()), first_entry.back() > 16384 ? threads : 1, [&](int p) {
    const Entries part = std::move(parts[p]);
    for (Index i = 1; i <= part.height(); ++i) all.starts[first_row[p] + i] = first_entry[p] + part.starts[i];
    std::copy_n(part.columns.begin(), part.size(), all.columns.begin() + first_entry[p]);
    std::copy_n(part.values.begin(), part.size(), all.values.begin() + first_entry[p]);
  });
  return all;
}

Entries unite(const Entries& base, const Entries& extra) {
  Entries all;
  all.width = base.width;
  all.columns.resize(base.size() + extra.size()), all.values.resize(base.size() + extra.size());
  Buffer<Index> last_row(base.width, -1);
  for (Index i = 0; i < base.height(); ++i, all.end_row()) {
    for (Offset e = base.starts[i]; e < base.starts[i + 1]; ++e)
      all.put(base.columns[e], base.values[e]), last_row[base.columns[e]] = i;
    for (Offset e = extra.starts[i]; e < extra.starts[i + 1]; ++e)
      if (last_row[extra.columns[e]] != i) all.put(extra.columns[e], extra.values[e]);
  }
  return all;
}

Entries transpose(const Entries& entries) {
  Entries result;
  result.width = entries.height();
  result.starts.assign(Offset{entries.width} + 2, 0);
  result.columns.resize(entries.size());
  result.values.resize(entries.size());
  for (Offset e = 0; e < entries.size(); ++e) ++result.starts[Offset{entries.columns[e]} + 2];
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  for (Index i = 0; i < entries.height(); ++i) {
    for (Offset e = entries.starts[i]; e < entries.starts[i + 1]; ++e) {
      const Offset place = result.starts[entries.columns[e] + 1]++;
      result.columns[place] = i;
      result.values[place] = entries.values[e];
    }
  }
  result.starts.pop_back();
  return result;
}

}  // namespace pinsot
