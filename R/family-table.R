# What each family is. A family is a list of facts and functions, as in stats::family(), and no other
# file asks for it by name.

# `label` goes before "Deviance", `title` into sentences, and `class` is glmnet's class for the fit.
# `eta` is an array from link_array(). The fields that `...` may replace are described below.
new_family <- function(name, label, title, class, measures, read, ...) {
  family <- list(
    name = name, label = label, title = title, class = class, measures = measures,
    read = read, # function(y, name, classes) checks and codes a response.
    kind = name, # The core's loss.
    glm = NULL, # The same family in stats, if there is one.
    glm_at = NULL, # function(eta), that family if it depends on the later linear predictors.
    # Which sort of response it has. `several` means a linear predictor for each class or response.
    least_squares = FALSE, squared = FALSE, binary = FALSE, has_classes = FALSE, several = FALSE, survival = FALSE,
    ordered = FALSE, has_intercept = TRUE, has_dispersion = FALSE, has_likelihood = TRUE, robust = FALSE,
    # glmnet's rule for ending a path: its measure of gain, and multiples of `fdev` and `devmax`.
    stops = list(gain = "absolute", fdev = 1, devmax = 1),
    means = NULL, # function(eta), by default the inverse link. Relative risks for a Cox model.
    probabilities = NULL, # function(eta), the array [row, class, model].
    deviances = NULL, # function(y, mu, eta), by default those of `glm`.
    # Twice the log-likelihood of a perfect fit, for a family without `glm`.
    saturated = function(y, weights, ties) 2 * sum(weights * y_log_y(y)),
    # How many of the intercepts of a model's `size` linear predictors are free.
    free_intercepts = function(size, intercept) size * intercept,
    # The fields of a fit that hold the later intercepts, which are a matrix [linear predictor, model].
    intercept_fields = function(intercepts, classes) NULL,
    package = "stats", classical = bquote(stats::glm(family = .(name))), # Its fitter without a penalty.
    in_glmnet = TRUE
  )
  changes <- list(...)
  replace(family, names(changes), changes)
}

class_measures <- c("deviance", "class", "mse", "mae")
count_measures <- c("deviance", "mse", "mae")
lagged_stops <- list(gain = "lagged", fdev = 10, devmax = 1)

ignoring_classes <- function(read) function(y, name, classes) read(y, name)
first_exponential <- function(eta) exp(eta[, 1, , drop = FALSE])
squared_errors <- function(y, mu, eta) (y - mu)^2

builtin_families <- function() {
  list(
    gaussian = new_family(
      "gaussian", "Gaussian", "Gaussian", "elnet", c("mse", "mae"), ignoring_classes(numeric_response),
      kind = "squared", glm = stats::gaussian(), least_squares = TRUE, squared = TRUE, deviances = squared_errors,
      stops = list(gain = "relative", fdev = 1, devmax = 1), classical = quote(stats::lm())
    ),
    binomial = new_family(
      "binomial", "Binomial", "binomial", "lognet", append(class_measures, "auc", 2), binary_response,
      glm = stats::binomial(), binary = TRUE, has_classes = TRUE
    ),
    poisson = new_family(
      "poisson", "Poisson", "Poisson", "fishnet", count_measures, ignoring_classes(count_response),
      glm = stats::poisson(), stops = lagged_stops
    ),
    multinomial = new_family(
      "multinomial", "Multinomial", "multinomial", "multnet", class_measures, class_response,
      has_classes = TRUE, several = TRUE, means = softmax, probabilities = softmax,
      free_intercepts = function(size, intercept) (size - 1) * intercept, package = "nnet",
      classical = quote(nnet::multinom(trace = FALSE, maxit = 1000, reltol = 1e-12, MaxNWts = 1e6))
    ),
    cox = new_family(
      "cox", "Partial Likelihood", "Cox", "coxnet", c("deviance", "C"), ignoring_classes(survival_response),
      survival = TRUE, has_intercept = FALSE, stops = list(gain = "lagged", fdev = 100, devmax = 0.99 / 0.999),
      means = first_exponential, saturated = function(y, weights, ties) 2 * saturated_partial_loglik(y, weights, ties),
      free_intercepts = function(size, intercept) 0, package = "survival",
      classical = quote(survival::coxph(ties = "breslow", model = TRUE, x = TRUE))
    ),
    mgaussian = new_family(
      "mgaussian", "Gaussian", "multi-response Gaussian", "mrelnet", c("mse", "mae"),
      several_responses, kind = "squared", squared = TRUE, several = TRUE, has_dispersion = TRUE,
      stops = list(gain = "of_remainder", fdev = 1, devmax = 1), means = identity, deviances = squared_errors,
      classical = quote(stats::lm())
    ),
    GLM = new_family("GLM", "GLM", NULL, "glmnetfit", count_measures, NULL, kind = "family"),
    ordinal = new_family(
      "ordinal", "Ordinal", "ordinal", NULL, class_measures, ordinal_response,
      has_classes = TRUE, ordered = TRUE, has_intercept = FALSE, means = cumulative_shares,
      probabilities = cumulative_shares, free_intercepts = function(size, intercept) size - 1,
      intercept_fields = function(intercepts, classes) list(zeta = `rownames<-`(intercepts, cut_labels(classes))),
      package = "MASS", classical = quote(MASS::polr(Hess = TRUE)), in_glmnet = FALSE
    ),
    negbin = new_family(
      "negbin", "Negative Binomial", "negative binomial", NULL, count_measures, ignoring_classes(count_response),
      stops = lagged_stops, means = first_exponential, glm_at = function(eta) negbin_glm(exp(as.vector(eta[, 2, ]))),
      deviances = function(y, mu, eta) negbin_deviance(y, mu, exp(as.vector(eta[, 2, ]))),
      saturated = function(y, weights, ties) 2 * sum(weights * (y_log_y(y) - y - lgamma(y + 1))),
      free_intercepts = function(size, intercept) 1 + intercept,
      intercept_fields = function(intercepts, classes) {
        list(theta = exp(stats::setNames(intercepts[1, ], colnames(intercepts))))
      },
      package = "MASS", classical = quote(MASS::glm.nb()), in_glmnet = FALSE
    )
  )
}

families <- function() session$families %||% (session$families <- builtin_families())

# The family of a stats::family() object. If it is one that has a name too, the core uses that loss.
object_family <- function(object) {
  own <- object$family[1]
  key <- paste(sub("^quasi(.)", "\\1", own), object$link[1])
  twin <- Find(function(family) identical(paste(family$glm$family, family$glm$link), key), families())
  binary <- own %in% c("binomial", "quasibinomial")
  changes <- list(
    title = sprintf("%s with %s link", own, object$link[1]), glm = object, binary = binary, has_classes = binary,
    read = function(y, name, classes) object_response(y, name, object, classes),
    kind = twin$kind %||% "family",
    has_dispersion = own %in% c("gaussian", "Gamma", "inverse.gaussian"),
    stops = (if (own %in% c("gaussian", "poisson")) families()[[own]] else families()$GLM)$stops,
    classical = bquote(stats::glm(family = .(family_call(object))))
  )
  replace(families()$GLM, names(changes), changes)
}

# What a fit saves of its family. `tied` groups the coefficients of a column, `scaled` standardises the responses,
# `ties` and `ranks` say how tied times are treated, and the others belong to gglasso() and hqreg().
family_options <- c("name", "object", "ties", "ranks", "tied", "scaled", "loss", "delta")

family_spec <- function(family) family[intersect(family_options, names(family))]

# The family of a saved specification.
as_family <- function(spec) {
  family <- if (is.null(spec$object)) families()[[spec$name]] else object_family(spec$object)
  family[names(spec)] <- spec
  if (isTRUE(spec$loss %in% c("sqsvm", "hsvm", "wls"))) family$kind <- spec$loss
  if (isTRUE(spec$loss %in% c("huber", "quantile"))) family <- with_robust_loss(family)
  if (is_hinge(family)) family$has_likelihood <- FALSE
  if (family$survival) family$classical$ties <- spec$ties
  if (isTRUE(spec$ranks)) family$read <- ignoring_classes(paired_survival_response)
  family
}

resolve_family <- function(options) {
  choice <- function(name) check_choice(options[[name]], name, eval(formals(glmnet)[[name]]))
  object <- options$family
  if (is.function(object)) object <- object()
  if (!inherits(object, "family")) object <- NULL
  choice("type.logistic")
  name <- if (is.null(object)) choice("family") else "GLM"
  as_family(list(
    name = name, object = object, ties = choice("cox.ties"),
    tied = choice("type.multinomial") == "grouped" && name == "multinomial" || name == "mgaussian",
    scaled = check_flag(options$standardize.response %||% FALSE, "standardize.response") && name == "mgaussian"
  ))
}

# Gaussian fits may have been saved without a family.
family_in <- function(settings) {
  if (is.null(settings[["family"]])) resolve_family(list()) else as_family(settings$family)
}

# The family of any fit that has glmnet's classes.
family_of <- function(fit) {
  if (!is.null(fit$settings)) {
    return(family_in(fit$settings))
  }
  family <- Find(function(family) any(family$class %in% class(fit)), families())
  if (is.null(family)) fail("Expected a fit from glmnet(), not %s.", describe(fit))
  resolve_family(list(
    family = if (is.null(family$read)) fit$family else family$name,
    type.multinomial = if (isTRUE(fit$grouped)) "grouped"
  ))
}

is_binomial_object <- function(family) family$binary && !is.null(family$object)

is_hinge <- function(family) family$kind %in% c("sqsvm", "hsvm")
