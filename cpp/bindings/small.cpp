// Small problems, batches and assignments. These bindings are the whole of a call that may take microseconds,
// so they read arrays as they are, and answer None to anything that would need converting or explaining.
#include <numeric>

#include "bindings/convert.hpp"
#include "small/assignment.hpp"
#include "small/exact_matching.hpp"
#include "small/transport.hpp"

namespace pinsot::bindings {
namespace {

constexpr double kWideAllowance = 1e-12, kNarrowAllowance = 1e-6;  // as in _weights.py
constexpr Offset kEntriesWithGil = 32 * 32;  // so short a solve could wait far longer to get the GIL back

// A plain, aligned array of native floats with one or two axes, as a matrix; a vector is its one row.
std::optional<Matrix> view_of(py::handle object, int axes) {
  const auto& numpy = py::detail::npy_api::get();
  if (Py_TYPE(object.ptr()) != numpy.PyArray_Type_) return std::nullopt;
  const auto& array = *py::detail::array_proxy(object.ptr());
  const auto& type = *py::detail::array_descriptor_proxy(array.descr);
  const bool single = type.type == 'f';
  if (array.nd != axes || !(single || type.type == 'd') || type.byteorder == (PY_LITTLE_ENDIAN ? '>' : '<') ||
      !(array.flags & py::detail::npy_api::NPY_ARRAY_ALIGNED_))
    return std::nullopt;
  const Offset size = single ? sizeof(float) : sizeof(double);
  const Offset height = axes == 2 ? array.dimensions[0] : 1;
  const Offset width = array.dimensions[axes - 1];
  if (height < 1 || width < 1 || height + width > kMostNodes) return std::nullopt;
  return Matrix{array.data,
                single,
                static_cast<Index>(height),
                static_cast<Index>(width),
                array.strides[0] / size,
                array.strides[axes - 1] / size};
}

Matrix required_view(py::handle object) {
  const std::optional<Matrix> matrix = view_of(object, 2);
  require(matrix.has_value(), "a matrix must be a plain, aligned 2-D array of native floats, and not empty");
  return *matrix;
}

std::optional<Matrix> side_of(py::handle weights, Index size) {
  if (weights.is_none()) return Matrix{nullptr, false, 1, size, 0, 0};
  const std::optional<Matrix> side = view_of(weights, 1);
  return side && side->width == size ? side : std::nullopt;
}

std::optional<SmallProblem> small_problem(py::handle cost, py::handle a, py::handle b) {
  const std::optional<Matrix> matrix = view_of(cost, 2);
  if (!matrix) return std::nullopt;
  const std::optional<Matrix> rows = side_of(a, matrix->height);
  const std::optional<Matrix> columns = side_of(b, matrix->width);
  if (!rows || !columns) return std::nullopt;
  return SmallProblem{*matrix, *rows, *columns,
                      rows->single || columns->single ? kNarrowAllowance : kWideAllowance};
}

template <class Work>
auto released_unless_brief(const Matrix& cost, Work work) {
  return Offset{cost.height} * cost.width <= kEntriesWithGil ? work() : released(work);
}

std::optional<SmallAnswer> solve_one_small(py::handle cost, py::handle a, py::handle b,
                                           double least_allowance) {
  require(least_allowance >= 0 && least_allowance < 1, "the allowance must be a share of the total");
  std::optional<SmallProblem> problem = small_problem(cost, a, b);
  if (!problem) return std::nullopt;
  problem->allowance = std::max(problem->allowance, least_allowance);
  return released_unless_brief(problem->cost, [&] { return solve_small(*problem); });
}

std::vector<std::optional<SmallAnswer>> solve_small_batch(const std::vector<py::tuple>& members,
                                                          double least_allowance, int threads) {
  require(least_allowance >= 0 && least_allowance < 1, "the allowance must be a share of the total");
  std::vector<SmallProblem> problems;
  std::vector<std::size_t> places;
  for (std::size_t k = 0; k < members.size(); ++k) {
    require(members[k].size() == 3, "a problem must be (cost, a, b)");
    const auto part = [&](int place) { return PyTuple_GET_ITEM(members[k].ptr(), place); };
    if (std::optional<SmallProblem> problem = small_problem(part(0), part(1), part(2))) {
      problem->allowance = std::max(problem->allowance, least_allowance);
      problems.push_back(*problem);
      places.push_back(k);
    }
  }
  auto solved = released([&] { return solve_small(problems, threads); });
  std::vector<std::optional<SmallAnswer>> answers(members.size());
  for (std::size_t k = 0; k < places.size(); ++k) answers[places[k]] = std::move(solved[k]);
  return answers;
}

Doubles solve_pairwise(py::handle cost, py::handle weights, py::handle against, bool symmetric, int threads) {
  const Matrix matrix = required_view(cost);
  const Matrix sources = required_view(weights);
  const Matrix targets = required_view(against);
  require(matrix.height == sources.width && matrix.width == targets.width, "the cost has another shape");
  require(!symmetric || sources.height == targets.height, "a symmetric matrix of values must be square");
  Doubles values({Offset{sources.height}, Offset{targets.height}});
  double* const out = values.mutable_data();
  const double allowance = sources.single || targets.single ? kNarrowAllowance : kWideAllowance;
  released([&] { pairwise_values(matrix, sources, targets, allowance, symmetric, threads, out); });
  return values;
}

// SciPy's pair of arrays, by increasing row, from the partners of the shorter side.
py::object matched_pairs(const Matrix& cost, const Buffer<Index>& partners) {
  if (partners.empty()) return py::none();
  const auto count = static_cast<py::ssize_t>(partners.size());
  Array<py::ssize_t> rows(count), columns(count);
  py::ssize_t *const row = rows.mutable_data(), *const column = columns.mutable_data();
  if (cost.height <= cost.width) {
    std::iota(row, row + count, 0);
    std::copy(partners.begin(), partners.end(), column);
  } else {
    std::iota(column, column + count, 0);
    std::sort(column, column + count,
              [&](py::ssize_t x, py::ssize_t y) { return partners[x] < partners[y]; });
    std::transform(column, column + count, row, [&](py::ssize_t j) { return partners[j]; });
  }
  return py::make_tuple(rows, columns);
}

py::object assign_pairs(py::handle cost, bool maximize) {
  const std::optional<Matrix> matrix = view_of(cost, 2);
  if (!matrix) return py::none();
  return matched_pairs(*matrix,
                       released_unless_brief(*matrix, [&] { return assign(*matrix, maximize ? -1 : 1); }));
}

py::object assign_pairs_exactly(py::handle cost, const Doubles& u, const Doubles& v, double size) {
  const Matrix matrix = required_view(cost);
  const double* by_row = vector_of(u, matrix.height, "u");
  const double* by_column = vector_of(v, matrix.width, "v");
  return matched_pairs(matrix, released([&] {
                         return matrix.height <= matrix.width
                                    ? exact_matching(matrix, 1, by_row, by_column, size)
                                    : exact_matching(transposed(matrix), 1, by_column, by_row, size);
                       }));
}

Doubles dense_plan(const SmallAnswer& answer) {
  Doubles plan({length(answer.u), length(answer.v)});
  answer.write_plan(plan.mutable_data());
  return plan;
}

// Row starts, columns and masses, as a CSR array holds them.
py::tuple plan_entries(const SmallAnswer& answer) {
  Coupling plan = answer.plan;
  plan.sort();
  Buffer<Offset> starts(answer.u.size() + 1);
  plan.write_starts(starts.data());
  return py::make_tuple(copy_out(Buffer<Index>(starts.begin(), starts.end())), copy_out(plan.columns),
                        copy_out(plan.masses));
}

}  // namespace

void bind_small(py::module_& module) {
  py::class_<SmallAnswer>(module, "SmallAnswer")
      .def_property_readonly("value", [](const SmallAnswer& answer) { return answer.certificate.value; })
      .def_property_readonly("lower_bound",
                             [](const SmallAnswer& answer) { return answer.certificate.lower_bound; })
      .def_property_readonly("marginal_error",
                             [](const SmallAnswer& answer) {
                               return answer.certificate.row_error + answer.certificate.column_error;
                             })
      .def_readonly("pivots", &SmallAnswer::pivots)
      .def_readonly("passes", &SmallAnswer::passes)
      .def_readonly("sweeps", &SmallAnswer::sweeps)
      .def_readonly("seconds", &SmallAnswer::seconds)
      .def_readonly("setup_seconds", &SmallAnswer::setup_seconds)
      .def_readonly("pivot_seconds", &SmallAnswer::pivot_seconds)
      .def_property_readonly("u", [](const SmallAnswer& answer) { return copy_out(answer.u); })
      .def_property_readonly("v", [](const SmallAnswer& answer) { return copy_out(answer.v); })
      .def("dense_plan", &dense_plan)
      .def("plan_entries", &plan_entries);

  module.def("is_small", &is_small);
  module.def("solve_small", &solve_one_small);
  module.def("solve_small_batch", &solve_small_batch);
  module.def("pairwise_values", &solve_pairwise);
  module.def("assign", &assign_pairs);
  module.def("assign_exactly", &assign_pairs_exactly);
  module.def("blurs", &blurs);
}

}  // namespace pinsot::bindings
