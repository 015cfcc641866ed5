# The penalties. Each is a file in src/penalty, which registers it under its `name`, and an entry here.

# `slope(size, level, parameter)` is its derivative at a coefficient of that size. If it has a parameter, that is the
# `argument` of lariat(), with a `default` and a `check(value, argument)`. Groups are made `orthonormal` for most.
# One that `starts_as_lasso` has the slope `level` at 0. Any other needs `adapt(spec, input)` to lay out its grid.
new_penalty <- function(name, slope, default = NULL, check = NULL, label = name, argument = "concavity",
                        is_concave = TRUE, orthonormal = TRUE, adapt = NULL) {
  list(
    name = name, label = label, slope = slope, default = default, check = check,
    argument = if (!is.null(default)) argument, is_concave = is_concave, orthonormal = orthonormal,
    starts_as_lasso = is.null(adapt), adapt = adapt %||% function(spec, input) spec
  )
}

above <- function(least, label, most = Inf) {
  function(value, argument) {
    if (check_number(value, argument, upper = most) <= least) {
      fail("`%s` must be above %d for %s, not %s.", argument, least, label, format(value))
    }
  }
}

constant_slope <- function(size, level, parameter) level

# The defaults of MCP and SCAD are those of Zhang (2010) and of Fan and Li (2001).
penalties <- list(
  lasso = new_penalty("lasso", constant_slope, is_concave = FALSE),
  mcp = new_penalty("MCP", function(size, level, gamma) pmax(level - size / gamma, 0), 3, above(1, "MCP")),
  scad = new_penalty(
    "SCAD", function(size, level, gamma) pmin(level, pmax(gamma * level - size, 0) / (gamma - 1)), 3.7, above(2, "SCAD")
  ),
  bridge = new_penalty(
    "bridge", function(size, level, power) level * power * size^(power - 1), 0.5, above(0, "the bridge", 2),
    adapt = function(spec, input) adapt_bridge(spec, input)
  ),
  sparse_group = new_penalty(
    "sparse_group", constant_slope, 0.5, function(value, argument) check_number(value, argument, 0, 1),
    label = "sparse-group lasso", argument = "within", is_concave = FALSE, orthonormal = FALSE
  )
)

penalty_of <- function(spec) penalties[[tolower(spec$penalty$name)]]

# A penalty as the core reads it. `rescaling` is one from src/penalty/block_penalty.h.
core_penalty <- function(name, parameters = numeric(), rescaling = "none") {
  list(name = name, parameters = as.double(parameters), rescaling = rescaling)
}

# Checks the `parameter`, which the user knows as `argument`.
choose_penalty <- function(name, parameter = NULL, argument = "concavity", rescaling = "none") {
  penalty <- penalties[[tolower(name)]]
  parameter <- parameter %||% penalty$default
  if (!is.null(parameter)) (penalty$check %||% check_number)(parameter, argument)
  core_penalty(penalty$name, parameter, rescaling)
}
