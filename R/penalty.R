# The penalties. Each is a file in src/penalty, which registers it under its `label`, and an entry here.

# `concavity` is the default of its parameter, if it has one, which must be above `above` and at most `at_most`.
# `slope(size, level, concavity)` is its derivative at a coefficient of that size.
# One that `starts_as_lasso` has the slope `level` at 0. Any other needs `adapt(spec, input)` to lay out its grid.
new_penalty <- function(label, slope, concavity = NULL, above = -Inf, at_most = Inf, adapt = NULL) {
  list(
    label = label, slope = slope, concavity = concavity, above = above, at_most = at_most,
    starts_as_lasso = is.null(adapt), adapt = adapt %||% function(spec, input) spec
  )
}

# The defaults are those of Zhang (2010) and of Fan and Li (2001).
penalties <- list(
  lasso = new_penalty("lasso", function(size, level, concavity) level),
  mcp = new_penalty("MCP", function(size, level, gamma) pmax(level - size / gamma, 0), concavity = 3, above = 1),
  scad = new_penalty(
    "SCAD", function(size, level, gamma) pmin(level, pmax(gamma * level - size, 0) / (gamma - 1)),
    concavity = 3.7, above = 2
  ),
  bridge = new_penalty(
    "bridge", function(size, level, power) level * power * size^(power - 1), concavity = 0.5, above = 0, at_most = 2,
    adapt = function(spec, input) adapt_bridge(spec, input)
  )
)

penalty_of <- function(spec) penalties[[tolower(spec$penalty$name)]]

# A penalty as the core reads it. `rescaling` is one from src/penalty/block_penalty.h.
core_penalty <- function(name, parameters = numeric(), rescaling = "none") {
  list(name = name, parameters = as.double(parameters), rescaling = rescaling)
}

# Checks the `concavity`, which the user knows as `argument`.
choose_penalty <- function(name, concavity = NULL, argument = "concavity", rescaling = "none") {
  penalty <- penalties[[tolower(name)]]
  concavity <- concavity %||% penalty$concavity
  if (!is.null(concavity) && check_number(concavity, argument, upper = penalty$at_most) <= penalty$above) {
    fail("`%s` must be above %d for %s, not %s.", argument, penalty$above, penalty$label, format(concavity))
  }
  core_penalty(penalty$label, concavity, rescaling)
}
