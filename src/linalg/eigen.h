// The one place that includes Eigen's dense core. Marking it as a system header keeps the thousands
// of warnings that Eigen's own code draws from GCC out of every install.
#pragma once
#pragma GCC system_header

#include <Eigen/Core>
#include <Eigen/LU>
