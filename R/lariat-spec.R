# Turns the arguments of lariat() into a family and a specification.

# The families that lariat() has beyond those of glmnet().
own_families <- c("huber", "quantile", "sqsvm", "hsvm")

# The `input` and its `family`, which may have to wait for the response.
read_model_task <- function(frame, caller, wanted, options, folds) {
  if (is.null(wanted)) wanted <- indirect_family(frame)
  family <- if (!is.null(wanted)) model_family(wanted, options)
  response <- function(y, name) {
    family <<- family %||% model_family(implied_family(y), options)
    family$read(y, name, NULL)
  }
  summary <- list(family = family, folds = if (!is.null(folds)) if (is.numeric(folds)) folds[1] else 0)
  input <- capture_input(frame, caller, response, sparse = TRUE, summary = summary)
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
    wanted <- check_choice(wanted, "family", c(eval(formals(glmnet)$family), own_families))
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

with_parameter <- function(family, tau, delta, input) {
  warn_unused(
    list(tau = tau, delta = delta), lariat, tau = if (family$name != "quantile") "unless `family = \"quantile\"`",
    delta = if (!family$name %in% c("huber", "hsvm")) "unless `family` is \"huber\" or \"hsvm\""
  )
  delta <- switch(family$name,
    quantile = check_probability(tau, "tau"), huber = huber_threshold(delta, "delta", input),
    hsvm = check_number(delta %||% 1, "delta", lower = 1e-100)
  )
  if (is.null(delta)) family else as_family(family$name, delta = delta)
}

model_spec <- function(options, input, family, penalty, concavity, groups, force) {
  if (is.character(penalty)) penalty <- tolower(penalty)
  penalty <- check_choice(penalty, "penalty", names(penalties))
  if (!is.null(concavity) && is.null(penalties[[penalty]]$concavity)) {
    warn("`concavity` has no effect on the %s.", penalties[[penalty]]$label)
    concavity <- NULL
  }
  options <- options[names(options) %in% c(path_option_names, relax_options)]
  forced <- forced_columns(force, input)
  if (length(forced) > 0) options$penalty.factor <- with_forced(options$penalty.factor, forced, input)
  settings <- path_settings(options, input, family)
  if (!is.null(groups)) settings <- with_model_groups(settings, groups, options, input)
  settings <- revise(settings, penalty = choose_penalty(penalty, concavity))
  if (penalty != "lasso") settings <- with_concave_grid(settings, input, family)
  penalty_of(settings)$adapt(settings, input)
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

# A forced or excluded column leaves its group. The others keep their penalty factor, times the root of their rank.
with_model_groups <- function(settings, groups, options, input) {
  if (is.list(groups)) fail("`groups` must be \"terms\" or a vector with a label for each column, not a list.")
  if (is.numeric(groups) && any(groups == 0, na.rm = TRUE)) {
    warn("The group labelled 0 is penalised like the others. Name unpenalised terms in `force`.")
  }
  if (!settings$standardize) warn("`standardize` has no effect with `groups`, which are always made orthonormal.")
  groups <- resolve_groups(if (!identical(groups, "terms")) groups, input, name = "groups")
  is_apart <- settings$factors == 0 | is.infinite(settings$factors)
  labels <- make.unique(c(levels(groups), input$labels[is_apart]))
  groups <- droplevels(factor(
    replace(as.integer(groups), is_apart, nlevels(groups) + seq_len(sum(is_apart))), seq_along(labels), labels
  ))
  settings <- revise(
    settings, groups = groups, orthonormal = TRUE, standardize = TRUE, about_centre = TRUE, scale_ridge = FALSE
  )
  if (has_shard_likelihood(input)) refuse("Binomial and Poisson fits to shards do not take `groups`.")
  factors <- replace(given_factors(options$penalty.factor, input), is.infinite(settings$factors), Inf)
  differs <- factors != factors[match(groups, groups)]
  if (any(differs)) fail("`penalty.factor` differs within the group %s.", enumerate(groups[differs][1]))
  revise(settings, factors = factors * root_ranks(input, settings)[groups])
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
