# What each family is. A family is a list of facts and functions, as in stats::family(), and no other
# file asks for it by name.

# `label` goes before "Deviance", `title` into sentences, and `class` is glmnet's class for the fit.
# `eta` is an array from link_array(). The fields that `...` may replace are described below.
new_family <- function(name, label, title, class, measures, read, ...) {
  family <- list(
    name = name, label = label, title = title, class = class, measures = measures,
    read = read, # function(y, name, classes) checks and codes a response.
    loss = name, # The name under which its file in src/loss registers it.
    core_response = identity, # function(y) recodes the response for that loss.
    check = function(input, family, intercept) check_informative(input, family), # Stops if there is nothing to fit.
    specialise = function(family) NULL, # The fields that depend on those of `family_options`.
    refit = function(path, input, columns) refit_lm(input, columns, has_intercept(path), fit_family(path)),
    glm = NULL, # The same family in stats, if there is one.
    glm_at = NULL, # function(eta), that family if it depends on the later linear predictors.
    # Which sort of response it has. `several` means a linear predictor for each class or response.
    least_squares = FALSE, squared = FALSE, binary = FALSE, has_classes = FALSE, several = FALSE, survival = FALSE,
    ordered = FALSE, has_intercept = TRUE, has_dispersion = FALSE, has_likelihood = TRUE, has_means = TRUE,
    smooth = TRUE, # Whether the loss has a derivative everywhere.
    # glmnet's rule for ending a path: its measure of gain, and multiples of `fdev` and `devmax`.
    stops = list(gain = "absolute", fdev = 1, devmax = 1),
    means = NULL, # function(eta), by default the inverse link. Relative risks for a Cox model.
    probabilities = NULL, # function(eta), the array [row, class, model].
    deviances = NULL, # function(y, mu, eta), by default those of `glm`.
    margin_losses = NULL, # function(margin), twice the loss of a row in the second of two classes.
    # Twice the log-likelihood of a perfect fit, for a family without `glm`.
    saturated = function(y, weights, ties) 2 * sum(weights * y_log_y(y)),
    # How many of the intercepts of a model's `size` linear predictors are free.
    free_intercepts = function(size, intercept) size * intercept,
    # The fields of a fit that hold the later intercepts, which are a matrix [linear predictor, model].
    intercept_fields = function(intercepts, classes) NULL,
    package = "stats", classical = bquote(stats::glm(family = .(name))), # Its fitter without a penalty.
    in_glmnet = TRUE,
    object = NULL, ties = "breslow", ranks = FALSE, tied = FALSE, scaled = FALSE, delta = 1 # See `family_options`.
  )
  derive_family(family, ...)
}

derive_family <- function(family, ..., changes = list(...)) replace(family, names(changes), changes)

class_measures <- c("deviance", "class", "mse", "mae")
count_measures <- c("deviance", "mse", "mae")
lagged_stops <- list(gain = "lagged", fdev = 10, devmax = 1)

ignoring_classes <- function(read) function(y, name, classes) read(y, name)
first_exponential <- function(eta) exp(eta[, 1, , drop = FALSE])
squared_errors <- function(y, mu, eta) (y - mu)^2

likelihood_families <- function() {
  list(
    gaussian = new_family(
      "gaussian", "Gaussian", "Gaussian", "elnet", c("mse", "mae"), ignoring_classes(numeric_response),
      loss = "squared", glm = stats::gaussian(), least_squares = TRUE, squared = TRUE, deviances = squared_errors,
      check = function(input, family, intercept) check_varying_response(input, intercept),
      stops = list(gain = "relative", fdev = 1, devmax = 1), classical = quote(stats::lm())
    ),
    binomial = new_family(
      "binomial", "Binomial", "binomial", "lognet", append(class_measures, "auc", 2), binary_response,
      glm = stats::binomial(), binary = TRUE, has_classes = TRUE,
      margin_losses = function(margin) -2 * stats::plogis(margin, log.p = TRUE)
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
      specialise = function(family) cox_fields(family$ties, family$ranks)
    ),
    mgaussian = new_family(
      "mgaussian", "Gaussian", "multi-response Gaussian", "mrelnet", c("mse", "mae"),
      several_responses, loss = "squared", squared = TRUE, several = TRUE, tied = TRUE, has_dispersion = TRUE,
      stops = list(gain = "of_remainder", fdev = 1, devmax = 1), means = identity, deviances = squared_errors,
      classical = quote(stats::lm())
    ),
    GLM = new_family("GLM", "GLM", NULL, "glmnetfit", count_measures, NULL, loss = "family"),
    ordinal = new_family(
      "ordinal", "Ordinal", "ordinal", NULL, class_measures, ordinal_response,
      has_classes = TRUE, ordered = TRUE, has_intercept = FALSE, means = cumulative_shares,
      core_response = function(y) max.col(y, "first") - 1,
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

# With `ranks`, tied times are taken in the order of the rows, as ncvreg and grpreg take them.
cox_fields <- function(ties, ranks) {
  c(
    list(loss = ties, classical = bquote(survival::coxph(ties = .(ties), model = TRUE, x = TRUE))),
    if (ranks) {
      list(read = ignoring_classes(paired_survival_response), core_response = function(y) {
        y[, "stop"] <- rank(y[, "stop"], ties.method = "first")
        y
      })
    }
  )
}

# A loss for the centre or a quantile of a numeric response. `deviances(residuals, delta)` is twice that loss.
robust_family <- function(gaussian, name, title, deviances, smooth) {
  derive_family(
    gaussian, name = name, loss = name, label = title, title = title, least_squares = FALSE, squared = FALSE,
    has_likelihood = FALSE, in_glmnet = FALSE, smooth = smooth, measures = count_measures,
    stops = list(gain = "absolute", fdev = 0, devmax = 1), # These paths can stall and then resume.
    refit = function(path, input, columns) refit_robust(path, input, columns),
    specialise = function(family) list(deviances = function(y, mu, eta) deviances(y - mu, family$delta))
  )
}

# A loss for two classes. `losses(shortfall, delta)` is twice that of a margin which is so far short of 1.
hinge_family <- function(binomial, name, title, losses) {
  derive_family(
    binomial, name = name, loss = name, label = title, title = title, has_likelihood = FALSE, has_means = FALSE,
    in_glmnet = FALSE,
    specialise = function(family) list(margin_losses = function(margin) losses(pmax(1 - margin, 0), family$delta))
  )
}

huber_deviances <- function(residuals, delta) {
  inner <- pmin(abs(residuals), delta)
  inner * (2 * abs(residuals) - inner) / delta
}

builtin_families <- function() {
  known <- likelihood_families()
  check_deviances <- function(residuals, tau) 2 * residuals * (tau - (residuals < 0))
  c(known, list(
    huber = robust_family(known$gaussian, "huber", "Huber", huber_deviances, smooth = TRUE),
    quantile = robust_family(known$gaussian, "quantile", "quantile", check_deviances, smooth = FALSE),
    sqsvm = hinge_family(known$binomial, "sqsvm", "squared hinge", function(shortfall, delta) 2 * shortfall^2),
    hsvm = hinge_family(known$binomial, "hsvm", "Huberised hinge", huber_deviances),
    tweedie = tweedie_family(known$poisson),
    wls = derive_family(known$gaussian, name = "wls", loss = "wls", refit = function(path, input, columns) {
      refuse("lm() takes no matrix of weights. Fit the chosen columns with `lambda = 0`.")
    })
  ))
}

families <- function() session$families %||% (session$families <- builtin_families())
