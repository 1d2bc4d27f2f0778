#include "bindings/convert.hpp"
#include "costs/distances.hpp"
#include "costs/screened_cloud.hpp"

namespace pinsot::bindings {
namespace {

using Coordinates = py::array_t<double, py::array::c_style>;

// The array must outlive the result.
Points rows_of(const Coordinates& array) {
  require(array.ndim() == 2 && array.shape(1) <= (1 << 26), "points must be the rows of a matrix");
  require_sides(array.shape(0), array.shape(1));
  return {array.data(), static_cast<Index>(array.shape(0)), static_cast<Index>(array.shape(1))};
}

Points finite_points_of(const Coordinates& array) {
  const Points points = rows_of(array);
  require(std::all_of(array.data(), array.data() + array.size(), [](double x) { return std::isfinite(x); }),
          "points must be finite");
  return points;
}

void require_one_space(const Points& x, const Points& y, const Distance& distance) {
  require(x.dimension == y.dimension, "both sides need the same dimension");
  require(!distance.angular || x.dimension == kSphereDimension, "an angle needs three dimensions");
}

const Offset* places_of(const Array<Offset>& array, Offset size, Index bound) {
  require(array.ndim() == 1 && array.size() == size, "rows and columns must be vectors of one length");
  require(std::all_of(array.data(), array.data() + size, [&](Offset k) { return k >= 0 && k < bound; }),
          "an index is out of range");
  return array.data();
}

void bind_distance(py::module_& module) {
  const auto create = [](Metric metric, double power, bool angular) {
    require(power > 0 && power < kInfinity, "the power must be positive and finite");
    require(power == 1 || metric != Metric::kEuclidean, "give a power of the square instead");
    require(!angular || metric == Metric::kSquaredEuclidean, "an angle is found from the squared distance");
    return Distance{metric, power, angular};
  };
  py::class_<Distance>(module, "Distance")
      .def(py::init(create), py::arg("metric"), py::arg("power") = 1.0, py::arg("angular") = false);
  py::implicitly_convertible<Metric, Distance>();
}

void bind_sources(py::module_& module) {
  module.def(
      "cloud_source",
      [](const Coordinates& x_array, const Coordinates& y_array, const Distance& distance, bool tree,
         int threads) {
        const Points x = finite_points_of(x_array);
        const Points y = finite_points_of(y_array);
        require_one_space(x, y, distance);
        require(!tree || x.dimension <= TreeCloud::kMaxDimension, "too many dimensions for a tree");
        require(!tree || distance.metric != Metric::kCityblock || distance.power == 1,
                "this power has no tree");
        return released([&]() -> std::unique_ptr<Source> {
          if (tree) return std::make_unique<TreeCloud>(x, y, distance, threads);
          return std::make_unique<DirectCloud>(x, y, distance);
        });
      },
      py::arg("x").noconvert(), py::arg("y").noconvert(), py::arg("distance"), py::arg("tree"),
      py::arg("threads"), py::keep_alive<0, 1>());

  const auto create = [](const Coordinates& x_array, const Coordinates& y_array, const Distance& distance,
                         int threads) {
    const Points x = finite_points_of(x_array);
    const Points y = finite_points_of(y_array);
    require_one_space(x, y, distance);
    return released([&] { return std::make_unique<ScreenedCloud>(x, y, distance, threads); });
  };
  py::class_<ScreenedCloud, Source>(module, "ScreenedCloud")
      .def(py::init(create), py::arg("x").noconvert(), py::arg("y").noconvert(), py::arg("distance"),
           py::arg("threads"), py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
      .def("transposed", &ScreenedCloud::transposed, py::keep_alive<0, 1>())
      .def(
          "with_rows",
          [](const ScreenedCloud& cloud, const Array<Offset>& array) {
            require(array.size() > 0, "there must be a row");
            const Offset* rows = places_of(array, array.size(), cloud.height);
            return cloud.with_rows(Buffer<Index>(rows, rows + array.size()));
          },
          py::keep_alive<0, 1>())
      .def_property_readonly("screened", [](const ScreenedCloud& cloud) { return cloud.work().screened; })
      .def_property_readonly("exact", [](const ScreenedCloud& cloud) { return cloud.work().exact; });
}

void bind_distances(py::module_& module) {
  module.def("all_distances", [](const Coordinates& x_array, const Coordinates& y_array,
                                 const Distance& distance, int threads) {
    const Points x = rows_of(x_array);
    const Points y = rows_of(y_array);
    require_one_space(x, y, distance);
    Doubles costs({x.count, y.count});
    released([&, out = costs.mutable_data()] { all_distances(x, y, distance, out, threads); });
    return costs;
  });
  module.def("pair_distances",
             [](const Coordinates& x_array, const Coordinates& y_array, const Distance& distance,
                const Array<Offset>& row_array, const Array<Offset>& column_array, int threads) {
               const Points x = rows_of(x_array);
               const Points y = rows_of(y_array);
               require_one_space(x, y, distance);
               const Offset count = row_array.size();
               const Offset *rows = places_of(row_array, count, x.count),
                            *columns = places_of(column_array, count, y.count);
               Doubles costs(count);
               released([&, out = costs.mutable_data()] {
                 pair_distances(x, y, distance, rows, columns, count, out, threads);
               });
               return costs;
             });
}

void bind_clusters(py::module_& module) {
  module.def("spatial_order", [](const Coordinates& array, int threads) {
    const Points points = finite_points_of(array);
    Buffer<Index> order(points.count);
    for (Index i = 0; i < points.count; ++i) order[i] = i;
    released([&] { split_at_medians(points, order, std::max(std::ilogb(points.count) - 2, 0), threads); });
    return copy_out(order);
  });
}

}  // namespace

void bind_clouds(py::module_& module) {
  bind_distance(module);
  bind_sources(module);
  bind_distances(module);
  bind_clusters(module);
}

}  // namespace pinsot::bindings
