# Finds the family of a call, of a specification or of a fit.

# The family of a stats::family() object. If it is one that has a name too, the core uses that loss.
object_family <- function(object) {
  own <- object$family[1]
  key <- paste(sub("^quasi(.)", "\\1", own), object$link[1])
  twin <- Find(function(family) identical(paste(family$glm$family, family$glm$link), key), families())
  binary <- own %in% c("binomial", "quasibinomial")
  changes <- list(
    title = sprintf("%s with %s link", own, object$link[1]), glm = object, binary = binary, has_classes = binary,
    read = function(y, name, classes) object_response(y, name, object, classes),
    loss = twin$loss %||% if (is.null(object_power(object))) "family" else "tweedie",
    delta = object_power(object) %||% 1,
    has_dispersion = own %in% c("gaussian", "Gamma", "inverse.gaussian"),
    stops = (if (own %in% c("gaussian", "poisson")) families()[[own]] else families()$GLM)$stops,
    classical = bquote(stats::glm(family = .(family_call(object))))
  )
  derive_family(families()$GLM, changes = changes)
}

# What a fit saves of its family. `tied` groups the coefficients of a column, `scaled` standardises the responses,
# `ties` and `ranks` say how tied times are treated, and `delta` is the parameter of a loss, such as the quantile.
family_options <- c("name", "object", "ties", "ranks", "tied", "scaled", "delta")

family_spec <- function(family) family[family_options]

# The family called `name`, with some of the other `family_options`.
as_family <- function(name, ..., options = list(...)) {
  family <- if (is.null(options$object)) families()[[name]] else object_family(options$object)
  family[names(options)] <- options
  derive_family(family, changes = family$specialise(family))
}

resolve_family <- function(options) {
  choice <- function(name) check_choice(options[[name]], name, eval(formals(glmnet)[[name]]))
  object <- options$family
  if (is.function(object)) object <- object()
  if (!inherits(object, "family")) object <- NULL
  choice("type.logistic")
  name <- if (is.null(object)) choice("family") else "GLM"
  as_family(
    name, object = object, ties = choice("cox.ties"),
    tied = choice("type.multinomial") == "grouped" && name == "multinomial" || name == "mgaussian",
    scaled = check_flag(options$standardize.response %||% FALSE, "standardize.response") && name == "mgaussian"
  )
}

# Fitters other than paths have settings without a family, and are Gaussian.
family_in <- function(settings) as_family(settings[["family"]]$name %||% "gaussian", options = settings[["family"]])

# The family of any fit that has glmnet's classes.
family_of <- function(fit) {
  if (!is.null(fit$settings)) {
    return(family_in(upgrade(fit)$settings))
  }
  family <- Find(function(family) any(family$class %in% class(fit)), families())
  if (is.null(family)) fail("Expected a fit from glmnet(), not %s.", describe(fit))
  resolve_family(list(
    family = if (is.null(family$read)) fit$family else family$name,
    type.multinomial = if (isTRUE(fit$grouped)) "grouped"
  ))
}

is_binomial_object <- function(family) family$binary && !is.null(family$object)

is_robust <- function(family) family$has_means && !family$has_likelihood
