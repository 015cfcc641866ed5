// The one place that includes Eigen's dense core.
#pragma once

#include <Eigen/Core>
#include <Eigen/LU>
