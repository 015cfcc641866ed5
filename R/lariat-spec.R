# Turns the arguments of lariat() into a family and a specification.

# The families that lariat() has beyond those of glmnet().
own_families <- c("huber", "quantile", "sqsvm", "hsvm", "tweedie")

model_families <- function() c(eval(formals(glmnet)$family), own_families)

# The `input` and its `family`, which may have to wait for the response.
read_model_task <- function(frame, caller, wanted, options, folds) {
  if (is.null(wanted)) wanted <- indirect_family(frame)
  family <- if (!is.null(wanted)) model_family(wanted, options)
  response <- function(y, name) {
    family <<- family %||% model_family(implied_family(y), options)
    family$read(y, name, NULL)
  }
  summary <- list(family = family, folds = if (!is.null(folds)) if (is.numeric(folds)) folds[1] else 0)
  input <- capture_input(frame, caller, response, sparse = TRUE, summary = summary, takes_limits = TRUE)
  list(input = input, family = family)
}

implied_family <- function(y) {
  if (is.data.frame(y) && length(y) == 1) y <- y[[1]]
  if (inherits(y, "Surv")) {
    "cox"
  } else if (NCOL(y) > 1) {
    "mgaussian"
  } else if (!is.logical(y) && !is_text(y)) {
    "gaussian"
  } else if (length(unique(y[!is.na(y)])) <= 2) {
    "binomial"
  } else {
    if (is.ordered(y)) "ordinal" else "multinomial"
  }
}

# A summary of cross-products is Gaussian, and shards follow the response in the first of them. Otherwise NULL.
indirect_family <- function(frame) {
  given <- given_options(frame, c("x", "y", "formula", "data"))
  source <- Find(is_indirect, given)
  formula <- Find(function(value) inherits(value, "formula") && length(value) == 3, given)
  if (is.null(source) || is_summary(source) || is.null(formula)) {
    return(if (!is.null(source)) "gaussian")
  }
  # What cannot be read here fails again, with its cause, when all the shards are read.
  first <- tryCatch(eval(formula[[2]], source$read(source$sources[[1]]), environment(formula)), error = function(e) 0)
  implied_family(first)
}

model_family <- function(wanted, options) {
  if (!is.function(wanted) && !inherits(wanted, "family")) {
    wanted <- check_choice(wanted, "family", model_families())
  }
  if (is.character(wanted) && wanted %in% own_families) {
    return(as_family(wanted))
  }
  options$cox.ties <- options$cox.ties %||% "efron"
  if (!is.null(options$grouping)) options$type.multinomial <- options$type.multinomial %||% "grouped"
  family <- resolve_family(replace(options, "family", list(wanted)))
  if (!is.null(options$grouping) && family$several && !family$tied) {
    refuse("`groups` enter the model for every class at once, so `type.multinomial` cannot be \"ungrouped\".")
  }
  family
}

# Each of the `parameters` belongs to some families.
with_parameter <- function(family, parameters, input) {
  unless <- function(...) {
    if (!family$name %in% c(...)) paste("unless `family` is", paste0("\"", c(...), "\"", collapse = " or "))
  }
  warn_unused(parameters, lariat, tau = unless("quantile"), delta = unless("huber", "hsvm"), power = unless("tweedie"))
  delta <- switch(family$name,
    quantile = check_probability(parameters$tau, "tau"), huber = huber_threshold(parameters$delta, "delta", input),
    hsvm = check_number(parameters$delta %||% 1, "delta", lower = 1e-100), tweedie = check_power(parameters$power)
  )
  if (is.null(delta)) family else as_family(family$name, delta = delta)
}

# `parameters` has those of every penalty.
model_spec <- function(options, input, family, penalty, parameters, groups, force) {
  if (is.character(penalty)) penalty <- tolower(penalty)
  name <- check_choice(penalty, "penalty", names(penalties))
  penalty <- penalties[[name]]
  reason <- function(argument) if (!identical(penalty$argument, argument)) sprintf("on the %s", penalty$label)
  warn_unused(parameters, lariat, concavity = reason("concavity"), within = reason("within"))
  options <- options[names(options) %in% c(path_option_names, relax_options)]
  forced <- forced_columns(force, input)
  if (length(forced) > 0) options$penalty.factor <- with_forced(options$penalty.factor, forced, input)
  settings <- path_settings(options, input, family)
  if (is.null(groups) && !penalty$orthonormal) fail("The %s needs `groups`.", penalty$label)
  if (!is.null(groups)) settings <- with_model_groups(settings, groups, options, input, penalty$orthonormal)
  settings <- revise(settings, penalty = choose_penalty(name, unlist(parameters[penalty$argument]), penalty$argument))
  if (penalty$is_concave) settings <- with_concave_grid(settings, input, family)
  penalty$adapt(settings, input)
}

# The columns of the terms in `force`. The variables of an interaction may come in any order.
forced_columns <- function(force, input) {
  if (inherits(force, "formula")) {
    if (length(force) != 2 || "." %in% all.vars(force)) fail("`force` must name its terms, as in `~ age + sex`.")
    known <- c(unique(column_terms(input)), input$labels)
    variables <- function(labels) lapply(strsplit(gsub("`", "", labels), ":", fixed = TRUE), sort)
    force <- attr(stats::terms(force), "term.labels")
    found <- match(variables(force), variables(known))
    force <- ifelse(is.na(found), force, known[found])
  }
  forced <- resolve_columns(force, "force", input)
  if (length(forced) == ncol(input$x)) fail("`force` has every term, so nothing is penalised. Use `lambda = 0`.")
  forced
}

# The penalty factors, or the function that gives them, with 0 for the `forced` columns.
with_forced <- function(factors, forced, input) {
  if (is.function(factors)) {
    return(forcing_function(factors, forced))
  }
  replace(given_factors(factors, input), forced, 0)
}

forcing_function <- function(weigh, forced) {
  force(list(weigh, forced))
  function(...) replace(weigh(...), forced, 0)
}

# A concave path ends as ncvreg's does. It can stall and then resume, so small gains do not end it. It stops shrinking
# early, so its grid is shorter than the lasso's, and a likelihood may soon have no maximum.
with_concave_grid <- function(settings, input, family) {
  if (any(settings$alpha == 0)) fail("`alpha` must be above 0 for this penalty. At 0 it is plain ridge regression.")
  ratio <- if (used_rows(input) > ncol(input$x)) 0.001 else 0.05
  revise(
    settings, scale_ridge = FALSE, min_gain = 0, min_ratio = if (settings$min_ratio > 0) settings$min_ratio else ratio,
    max_explained = min(settings$max_explained, if (!family$squared) 0.99)
  )
}
