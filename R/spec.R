# The specification of a path: its loss, penalty, grid and stopping rules. The core reads nothing else but the data. It
# is made by new_spec(), changed only by revise(), and saved in a fit as `settings`.

# Every field, with its default for `p` columns. Those that are NULL by default are optional.
default_spec <- function(p) {
  list(
    # The loss. `family` comes from family_spec(), and `metric` is the matrix of a generalised least squares fit. With
    # `scale_ridge` a Gaussian fit divides its ridge term by the spread of the response, as glmnet does.
    family = list(name = "gaussian"), metric = NULL, scale_ridge = TRUE,
    # The penalty, from core_penalty(). `factors` multiply it by column, and Inf excludes a column. The factor `groups`
    # has the group of each column, and `orthonormal` penalises what a group adds to the fit, not its coefficients.
    penalty = core_penalty("lasso"), alpha = 1, factors = rep(1, p), lower = rep(-Inf, p), upper = rep(Inf, p),
    groups = NULL, orthonormal = FALSE, overlap = NULL, # See R/path-overlap.R.
    # The columns. `about_centre` measures spreads about the mean even without an intercept, and any `column_scales`
    # take their place.
    intercept = TRUE, standardize = TRUE, about_centre = FALSE, column_scales = numeric(),
    # The lambdas, or else a grid that falls from `grid_factor` times lambda_max to `min_ratio` times that. A ratio of 0
    # leaves the choice to the core.
    lambda = numeric(), grid_size = 100, min_ratio = 0, grid_factor = 1, ends_at_zero = FALSE,
    # The solver. `tolerance` bounds the violation of the optimality conditions, as a share of lambda.
    tolerance = 1e-6, max_rounds = 1e5, route = "auto", trace = FALSE,
    # When a path ends early. `gain` says how progress is measured. `stops_given` applies the rules to given lambdas.
    max_nonzero = Inf, max_ever_nonzero = Inf, min_lambdas = 1, gain = "absolute", min_gain = 0, max_explained = Inf,
    stops_given = FALSE,
    # With `relax`, models of up to `maxp` variables are fitted again without the penalty. Those are `unpenalised`.
    relax = FALSE, maxp = NULL, unpenalised = FALSE,
    # Only R reads the rest. These say how the factors depend on the response, so that each fold can find its own.
    exclude = NULL, weigh = NULL, pilot = NULL, prune = FALSE, pf = NULL,
    given = list() # The options of the call.
  )
}

optional_fields <- function() session$optional %||% (session$optional <- names(Filter(is.null, default_spec(0))))

new_spec <- function(p, ...) revise(structure(default_spec(p), class = "lariat_spec"), ...)

# Changes some fields, which are named in `...` or in the list `changes`.
revise <- function(spec, ..., changes = list(...)) {
  fields <- unclass(spec)
  for (name in names(changes)) {
    if (!name %in% names(fields)) fail("A specification has no field `%s`.", name)
    value <- changes[[name]]
    fits <- name %in% optional_fields() || mode(value) == mode(fields[[name]]) && !anyNA(value, FALSE) || is.list(value)
    if (!fits) fail("The field `%s` of a specification cannot be %s.", name, describe(value))
  }
  fields[names(changes)] <- changes
  sizes <- lengths(fields[c("lower", "upper", "groups", "column_scales")])
  if (any(sizes > 0 & sizes != length(fields$factors))) fail("A specification needs one value for each column.")
  if (any(names(changes) %in% combined_fields)) refuse_combinations(fields)
  structure(fields, class = "lariat_spec")
}

combined_fields <- c("family", "penalty", "groups", "orthonormal", "lower", "upper", "relax", "exclude", "weigh")

has_limits <- function(spec) any(is.finite(spec$lower)) || any(is.finite(spec$upper))

# What cannot be fitted together.
refuse_combinations <- function(spec) {
  if (spec$penalty$name != "lasso" && !penalty_of(spec)$starts_as_lasso) refuse_with_jumps(spec)
  if (!families()[[spec$family$name]]$smooth) refuse_with_corner(spec)
  if (spec$orthonormal || !is.null(spec$overlap) || spec$penalty$name == "sparse_group") refuse_with_groups(spec)
}

refuse_with_corner <- function(spec) {
  asked <- c(
    if (spec$penalty$name != "lasso") sprintf("the %s penalty", penalty_of(spec)$label),
    if (!is.null(spec$groups)) "`groups`", if (has_limits(spec)) "limits", if (spec$relax) "`relax`"
  )
  if (length(asked) > 0) {
    refuse("The %s family does not take %s: its loss has a corner. Huber's does.", family_in(spec)$title, asked[1])
  }
}

# A penalty that does not start as the lasso is left by jumps of one column at a time.
refuse_with_jumps <- function(spec) {
  family <- family_in(spec)
  if (!family$smooth) refuse_with_corner(spec)
  obstacle <- if (family$several || family$ordered || !is.null(family$glm_at)) {
    sprintf("The %s family has several intercepts, and so does", family$title)
  } else if (anyDuplicated(spec$groups)) {
    "`groups` do"
  }
  if (!is.null(obstacle)) refuse("%s not take the %s penalty. Use MCP or SCAD.", obstacle, penalty_of(spec)$label)
}

refuse_with_groups <- function(spec) {
  if (!is.null(spec$exclude %||% spec$weigh)) {
    refuse("With `groups`, `exclude` and `penalty.factor` cannot be functions. Give their values.")
  }
  column <- spec$overlap$column %||% seq_along(spec$groups)
  groups <- spec$overlap$group %||% spec$groups
  is_shared <- seq_along(spec$groups) %in% column[duplicated(column) | spec$orthonormal & tabulate(groups)[groups] > 1]
  is_shared <- is_shared & spec$factors > 0 & is.finite(spec$factors)
  limited <- which(is_shared & (is.finite(spec$lower) | is.finite(spec$upper)))
  if (length(limited) > 0) {
    refuse(
      "Column %d has limits, which it cannot take while it shares its group or is in several `groups`.",
      limited[1]
    )
  }
}
