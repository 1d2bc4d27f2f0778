#include <numeric>

#include "bindings/convert.hpp"
#include "finish/small.hpp"
#include "finish/start.hpp"

namespace pinsot::bindings {
namespace {

// Calls the passes of a Python cost, and trusts nothing that they return.
class PythonPricer : public Pricer {
 public:
  PythonPricer(py::handle cost, Offset m, Offset n, int threads)
      : cost_(cost), m_(m), n_(n), threads_(threads) {}

  Prices price(const Buffer<double>& v, const Buffer<double>& limit, Index keep) override {
    const py::gil_scoped_acquire gil;
    const py::tuple answer = cost_.attr("price")(copy_out(v), copy_out(limit), keep, threads_);
    Prices prices{checked(answer[0], m_), answer[1].cast<Entries>()};
    require_costs(prices.entries, m_, n_);
    return prices;
  }

  Buffer<double> column_minima(const Buffer<double>& u) override {
    const py::gil_scoped_acquire gil;
    return checked(cost_.attr("column_softmin")(copy_out(u), 0.0, threads_), n_);
  }

  static void require_costs(const Entries& entries, Offset m, Offset n) {
    require(entries.height() == m && entries.width == n, "the entries do not have the problem's shape");
    require(std::all_of(entries.values.begin(), entries.values.begin() + entries.size(),
                        [](double cost) { return std::isfinite(cost); }),
            "listed costs must be finite");
  }

 private:
  static Buffer<double> checked(py::handle object, Offset size) {
    const auto array = object.cast<Doubles>();
    const double* values = vector_of(array, size, "a pass's result");
    return {values, values + size};
  }

  py::handle cost_;
  Offset m_, n_;
  int threads_;
};

// `cost` is a Source, which needs no Python, or any object with the two passes.
template <class Work>
auto with_pricer(const Finish& finish, py::handle cost, int threads, Work work) {
  if (!py::isinstance<Source>(cost)) {
    PythonPricer pricer(cost, finish.height(), finish.width(), threads);
    return released([&] { return work(pricer); });
  }
  const auto& source = cost.cast<const Source&>();
  require(source.height == finish.height() && source.width == finish.width(), "the cost has another shape");
  SourcePricer pricer(source, threads);
  return released([&] { return work(pricer); });
}

Finish make_finish(const Doubles& a_array, const Doubles& b_array, double allowance, int threads) {
  const Offset m = a_array.size(), n = b_array.size();
  require_sides(m, n);
  const double *a = weights_of(a_array, m, "a"), *b = weights_of(b_array, n, "b");
  const double ratio = std::accumulate(a, a + m, 0.0) / std::accumulate(b, b + n, 0.0);
  require(std::abs(ratio - 1) < 1e-3 && allowance >= 0 && allowance < 1, "the totals must agree");
  return Finish({a, a + m}, {b, b + n}, allowance, threads);
}

Matrix matrix_for(const Finish& finish, const py::array& array) {
  const Matrix matrix = matrix_of(array);
  require(matrix.height == finish.height() && matrix.width == finish.width(), "the cost has another shape");
  return matrix;
}

// Each problem on one thread, with its number of sweeps. One that meets a bad cost is left as running, for
// Python to explain.
std::vector<std::pair<Outcome, Offset>> run_batch(const std::vector<Finish*>& finishes,
                                                  const std::vector<py::array>& costs,
                                                  const std::vector<bool>& sketched, int threads) {
  require(finishes.size() == costs.size() && sketched.size() == costs.size(), "each finish needs a cost");
  std::vector<Finish*> sorted = finishes;
  std::sort(sorted.begin(), sorted.end());
  require(std::adjacent_find(sorted.begin(), sorted.end()) == sorted.end(), "a finish is listed twice");
  std::vector<Matrix> matrices;
  for (std::size_t k = 0; k < costs.size(); ++k) {
    require(finishes[k], "a finish is missing");
    matrices.push_back(matrix_for(*finishes[k], costs[k]));
  }
  std::vector<std::pair<Outcome, Offset>> outcomes(costs.size(), {Outcome::kRunning, 0});
  released([&] {
    parallel_for(static_cast<int>(costs.size()), threads, [&](int k) {
      poll_interrupt();
      try {
        const Ending ending = run_to_end(*finishes[k], matrices[k], sketched[k]);
        outcomes[k] = {ending.outcome, ending.sweeps};
      } catch (const InvalidCost&) {
      }
    });
  });
  return outcomes;
}

}  // namespace

void bind_finish(py::module_& module) {
  py::enum_<Outcome>(module, "Outcome")
      .value("running", Outcome::kRunning)
      .value("optimal", Outcome::kOptimal)
      .value("infeasible", Outcome::kInfeasible)
      .value("stalled", Outcome::kStalled)
      .value("overflow", Outcome::kOverflow);

  py::class_<Finish>(module, "Finish")
      .def(py::init(&make_finish))
      .def("start_from_plan",
           [](Finish& finish, std::shared_ptr<Entries> shortlist, const Doubles& u_array,
              const Doubles& v_array, double eps) {
             require(shortlist && eps > 0, "a start needs a shortlist and a positive eps");
             PythonPricer::require_costs(*shortlist, finish.height(), finish.width());
             const double *u = vector_of(u_array, finish.height(), "u"),
                          *v = vector_of(v_array, finish.width(), "v");
             released([&] { finish.start_from_plan(shortlist, u, v, eps); });
           })
      .def("start_from_potentials",
           [](Finish& finish, const Doubles& v) {
             finish.start_from_potentials(vector_of(v, finish.width(), "v"));
           })
      .def("start_from_sketch",
           [](Finish& finish, const py::array& array, py::handle cost, int threads) {
             const DenseSource matrix(matrix_for(finish, array));
             return with_pricer(finish, cost, threads,
                                [&](Pricer& pricer) { return start_from_sketch(finish, matrix, pricer); });
           })
      .def("suggest",
           [](Finish& finish, const Entries& entries) {
             require(finish.started(), "the finish has not started");
             PythonPricer::require_costs(entries, finish.height(), finish.width());
             finish.suggest(entries);
           })
      .def("round",
           [](Finish& finish, py::handle cost, double seconds, int threads) {
             return with_pricer(finish, cost, threads,
                                [&](Pricer& pricer) { return finish.round(pricer, now() + seconds); });
           })
      .def("complete_potentials",
           [](Finish& finish, py::handle cost, int threads) {
             require(finish.started(), "the finish has not started");
             with_pricer(finish, cost, threads, [&](Pricer& pricer) { finish.complete_potentials(pricer); });
           })
      .def("progress",
           [](const Finish& finish) {
             return py::make_tuple(finish.value(), finish.lower_bound(), finish.marginal_error(),
                                   finish.pivots(), finish.pivot_seconds(), finish.passes());
           })
      .def("answer",
           [](const Finish& finish) {
             const Entries plan = finish.plan();
             return py::make_tuple(copy_out(plan.starts), copy_out(plan.columns), copy_out(plan.values),
                                   copy_out(finish.u()), copy_out(finish.v()));
           })
      .def("started", &Finish::started)
      .def("stranded", [](const Finish& finish) { return copy_out(finish.stranded()); });

  module.def("total_of", [](const Doubles& weights) { return total_of(weights.data(), weights.size()); });
  module.def("run_batch", &run_batch);
}

}  // namespace pinsot::bindings
