# A fit's `family` is a list with its `name`, the family `object` if the name is "GLM", and the options
# that only some families have. This file says what each name means to the core and to the methods.

family_traits <- function(class, label, measures, gain = "absolute", kind = NULL) {
  list(class = class, label = label, measures = measures, gain = gain, kind = kind)
}

class_measures <- c("deviance", "class", "mse", "mae")

families <- list(
  gaussian = family_traits("elnet", "Gaussian", c("mse", "mae"), "relative", "squared"),
  binomial = family_traits("lognet", "Binomial", append(class_measures, "auc", 2)),
  poisson = family_traits("fishnet", "Poisson", c("deviance", "mse", "mae"), "lagged"),
  multinomial = family_traits("multnet", "Multinomial", class_measures),
  cox = family_traits("coxnet", "Partial Likelihood", c("deviance", "C"), "lagged"),
  mgaussian = family_traits("mrelnet", "Gaussian", c("mse", "mae"), "of_remainder", "squared"),
  GLM = family_traits("glmnetfit", "GLM", c("deviance", "mse", "mae"), kind = "family"),
  ordinal = family_traits(NULL, "Ordinal", class_measures),
  negbin = family_traits(NULL, "Negative Binomial", c("deviance", "mse", "mae"), "lagged")
)

resolve_family <- function(options) {
  choice <- function(name) check_choice(options[[name]], name, eval(formals(glmnet)[[name]]))
  object <- options$family
  if (is.function(object)) object <- object()
  if (!inherits(object, "family")) object <- NULL
  choice("type.logistic")
  name <- if (is.null(object)) choice("family") else "GLM"
  list(
    name = name, object = object, ties = choice("cox.ties"),
    tied = choice("type.multinomial") == "grouped" && name == "multinomial" || name == "mgaussian",
    scaled = check_flag(options$standardize.response %||% FALSE, "standardize.response") && name == "mgaussian"
  )
}

# Gaussian fits may have been saved without a family.
family_in <- function(settings) settings[["family"]] %||% resolve_family(list())

# The family of any fit that has glmnet's classes.
family_of <- function(fit) {
  if (!is.null(fit$settings)) {
    return(family_in(fit$settings))
  }
  name <- Find(function(name) any(families[[name]]$class %in% class(fit)), names(families))
  if (is.null(name)) fail("Expected a fit from glmnet(), not %s.", describe(fit))
  resolve_family(list(
    family = if (name == "GLM") fit$family else name, type.multinomial = if (isTRUE(fit$grouped)) "grouped"
  ))
}

is_binomial_object <- function(family) isTRUE(family$object$family %in% c("binomial", "quasibinomial"))

is_binary <- function(family) family$name == "binomial" || is_binomial_object(family)

is_hinge <- function(family) isTRUE(family$kind %in% c("sqsvm", "hsvm"))

has_classes <- function(family) is_binary(family) || family$name %in% c("multinomial", "ordinal")

has_several_responses <- function(family) family$name %in% c("multinomial", "mgaussian")

# The family as stats would have it, or NULL.
glm_family <- function(family) {
  switch(family$name,
    gaussian = stats::gaussian(), binomial = stats::binomial(), poisson = stats::poisson(), family$object
  )
}

# The named family that a family object is, or NULL.
canonical_name <- function(object) {
  switch(paste(sub("^quasi(.)", "\\1", object$family[1]), object$link[1]),
    "gaussian identity" = "gaussian", "binomial logit" = "binomial", "poisson log" = "poisson"
  )
}

# glmnet's rules for ending a path differ by family.
family_stops <- function(family, stops) {
  name <- if (isTRUE(family$object$family %in% c("gaussian", "poisson"))) family$object$family else family$name
  stops$gain <- families[[name]]$gain
  if (stops$gain == "lagged") stops$min_gain <- stops$min_gain * if (name == "cox") 100 else 10
  if (name == "cox") stops$max_explained <- stops$max_explained * 0.99 / 0.999
  stops
}

# The response and weights that the likelihood has. Counts of classes become shares, and their totals weights.
observed <- function(input, family) {
  weights <- row_weights(input)
  if (!has_classes(family)) {
    return(list(y = input$y, weights = weights))
  }
  totals <- rowSums(input$y)
  list(y = input$y / replace(totals, totals == 0, 1), weights = weights * totals)
}

core_data <- function(input, settings) {
  family <- family_in(settings)
  if (has_shard_likelihood(input)) need_rows(input, "For this family, that")
  data <- observed(input, family)
  if (is_binary(family)) data$y <- data$y[, 2]
  if (!is.null(settings$metric)) data$y <- cbind(data$y, settings$metric[input$rows, input$rows])
  if (family$name == "ordinal") data$y <- max.col(data$y, "first") - 1
  c(data, list(
    x = input$x, offset = input$offset %||% matrix(0, length(data$weights), 0),
    loss = core_loss(family, data, input), groups = as.integer(settings$groups), tie_responses = family$tied
  ))
}

core_loss <- function(family, data, input) {
  object <- family$object
  name <- (if (!is.null(object)) canonical_name(object)) %||% family$name
  loss <- list(
    kind = family$kind %||% families[[name]]$kind %||% name, distribution = "gaussian", link = "identity", start = 0,
    delta = family$delta %||% 1, levels = NCOL(input$y), efron = family$ties == "efron",
    scale_responses = family$scaled, scale_ridge = family$name == "gaussian"
  )
  if (loss$kind != "family") {
    return(loss)
  }
  level <- suppressWarnings(object$linkfun(stats::weighted.mean(data$y, data$weights)))
  loss$start <- start_intercept(object, if (is.finite(level)) level else 0, input$offset %||% 0)
  if (is_known_family(object)) {
    replace(loss, c("distribution", "link"), object[c("family", "link")])
  } else {
    c(loss, terms = family_terms(object))
  }
}

valid_means <- function(object, eta) {
  holds <- function(test, value) is.null(test) || isTRUE(test(value))
  holds(object$valideta, eta) && holds(object$validmu, object$linkinv(eta))
}

start_intercept <- function(object, level, offset) {
  candidates <- level - c(mean(offset), range(offset))
  Find(function(start) valid_means(object, start + offset), candidates) %||% candidates[1]
}

# What the core needs of a family that only R knows: deviance, score and information by row.
family_terms <- function(object) {
  function(y, eta) {
    if (!valid_means(object, eta)) {
      return(matrix(Inf, length(y), 3))
    }
    mu <- object$linkinv(eta)
    slope <- object$mu.eta(eta)
    ratio <- slope / object$variance(mu)
    terms <- cbind(suppressWarnings(object$dev.resids(y, mu, rep(1, length(y)))), (y - mu) * ratio, slope * ratio)
    if (!identical(dim(terms), c(length(y), 3L))) fail("The functions of `family` must return a value for each row.")
    terms
  }
}

# The core may call R only from one thread.
core_runtime <- function(data, trace = FALSE) {
  runtime <- runtime_settings(trace)
  if (!is.null(data$loss$terms)) runtime$threads <- 1L
  runtime
}

family_title <- function(family) {
  switch(family$name,
    gaussian = "Gaussian", mgaussian = "multi-response Gaussian", poisson = "Poisson", cox = "Cox",
    negbin = "negative binomial", GLM = sprintf("%s with %s link", family$object$family[1], family$object$link[1]),
    family$name
  )
}
